# snakemake results/dated/report.html --configfile examples/dated.yaml
studies:
  dated:
    model: examples/dated.py:citations
    parameters: {recent: [0.2, 0.6]}
    sizes: [200]
    replicates: 20
    graphs_per_job: 20
    algorithms: [examples/dated.py:share_of_newest]
