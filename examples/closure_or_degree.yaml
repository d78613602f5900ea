# snakemake results/closure_or_degree/report.html --configfile examples/closure_or_degree.yaml
# Overgoor, Benson and Ugander (2019), "Choosing to grow a graph": their (r, p) model on a grid,
# here with smaller graphs and from one snapshot. What does it cost to leave closure out of the fit?
studies:
  closure_or_degree:
    model: examples/closure_or_degree.py:rp
    parameters: {r: [0.1, 0.25, 0.5, 0.75, 0.95], p: [0.25, 0.5, 0.75]}
    sizes: [300]
    replicates: 50
    algorithms:
      - calibrated
      - {name: degrees, method: examples/closure_or_degree.py:from_degrees}
    labels: {calibrated: With closure, degrees: Without closure}
    graphs_per_job: 150
