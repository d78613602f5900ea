# snakemake results/dmc_or_dmr/report.html --configfile examples/dmc_or_dmr.yaml
# Raynal, Hoffmann and Onnela (2023), "Cost-based feature selection for network model choice": DMC
# against DMR with uniform parameters, here on smaller graphs. What do costly statistics add?
studies:
  dmc_or_dmr:
    model: [dmc, dmr]
    parameters:
      q_m: {uniform: [0.25, 0.75]}
      q_c: {uniform: [0.25, 0.75]}
      r: {uniform: [0.25, 0.75]}
    prior: {q_m: [0.25, 0.75], q_c: [0.25, 0.75], r: [0.25, 0.75]}
    sizes: [25, 100]
    replicates: 200
    algorithms:
      - {name: all, method: compare, models: [dmc, dmr], label: All statistics}
      - name: degrees
        method: examples/dmc_or_dmr.py:classify
        train: examples/dmc_or_dmr.py:learn
        label: Degrees only
      - {name: is_dmc, method: check, model: dmc, label: Check of DMC}
      - {name: is_dmr, method: check, model: dmr, label: Check of DMR}
    graphs_per_job: 200
