# snakemake results/tree_history/report.html --configfile examples/tree_history.yaml
# Young, St-Onge, Laurence, Murphy, Hébert-Dufresne and Desrosiers (2019), "Phase transition in the
# recoverability of network history": trees of 50 edges, along the exponent of attachment.
studies:
  tree_history:
    model: examples/tree_history.py:tree
    factors: {gamma: [-10, -6, -3, -1, 0, 1, 2, 3, 6, 10]}
    sizes: [51]
    replicates: 200
    algorithms:
      - degree
      - peeling
      - {name: counting, method: examples/tree_history.py:count_histories}
    scores: {root_found: examples/tree_history.py:root_found}
    labels:
      degree: Degree
      peeling: Peeling
      counting: Counting histories
      root_found: Root found
    graphs_per_job: 200
