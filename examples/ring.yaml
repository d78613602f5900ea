# snakemake results/ring/report.html --configfile examples/ring.yaml
studies:
  ring:
    model: examples/ring.py:ring
    parameters: {p: [0.1, 0.3, 0.5, 0.7]}
    sizes: [100, 300]
    replicates: 50
    algorithms: [calibrated, examples/ring.py:from_clustering]
    graphs_per_job: 100
