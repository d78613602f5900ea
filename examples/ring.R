# An estimator in R, which needs no package. examples/ring_in_r.yaml runs it as
#   Rscript examples/ring.R EDGES N SEED
arguments <- commandArgs(trailingOnly = TRUE)
edges <- as.matrix(read.delim(arguments[1], header = FALSE)) + 1 # dmcfit counts nodes from 0
n <- as.integer(arguments[2])
set.seed(as.integer(arguments[3]))

linked <- matrix(0, n, n)
linked[rbind(edges, edges[, 2:1])] <- 1
closed <- rowSums((linked %*% linked) * linked)
paths <- rowSums(linked) * (rowSums(linked) - 1)

# The ring's clustering is 1/2, and a triangle survives with probability (1 - p)^3.
estimate <- function(nodes) max(1 - (2 * sum(closed[nodes]) / sum(paths[nodes]))^(1 / 3), 0)

# A bootstrap over nodes ignores that they share triangles. The study shows what that costs.
ends <- quantile(replicate(500, estimate(sample(n, replace = TRUE))), c(0.025, 0.975))
cat(sprintf(
  '{"estimates": {"p": %.10g}, "intervals": {"p": [%.10g, %.10g]}}\n',
  estimate(1:n), ends[1], ends[2]
))
