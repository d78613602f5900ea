# Accuracy and coverage of dmcfit's own methods, on fresh graphs. docs/results.md has the figures.
#   snakemake tables --configfile configs/validation.yaml
seed: 20261221 # not used while the methods were tuned
studies:
  paper: null
  surfaces: null
  error_map: null
  posterior: null

  posterior_100:
    sizes: [100]
    replicates: 10
    algorithms: [true_history, min_y, posterior]
    graphs_per_job: 100

  posterior_200:
    sizes: [200]
    replicates: 5
    algorithms: [true_history, min_y, posterior]
    graphs_per_job: 50

  auto_1000:
    sizes: [1000]
    algorithms: [true_history, min_y, auto]
    graphs_per_job: 5
