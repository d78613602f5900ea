# snakemake results/ring_in_r/report.html --configfile examples/ring_in_r.yaml
studies:
  ring_in_r:
    model: examples/ring.py:ring
    parameters: {p: [0.1, 0.3, 0.5]}
    sizes: [100]
    replicates: 40
    algorithms:
      - {name: in_r, command: [Rscript, examples/ring.R, "{edges}", "{n}", "{seed}"], label: In R}
    limits: {seconds: 60}
    graphs_per_job: 60
