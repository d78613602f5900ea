# The coverage of wiring's intervals with eight links at each time, and the levels of its tests:
#     snakemake results/wiring/report.html --configfile configs/wiring.yaml
studies:
  wiring:
    model: configs/wiring.py:scheduled
    factors: {directed: [false, true]}
    sizes: [400]
    replicates: 500
    graphs_per_job: 250
    algorithms:
      - {name: wiring, method: auto, model: "wiring:degree+closure+shared+age+idle"}
      - configs/wiring.py:degree_changes
  wiring_check:
    model: configs/wiring.py:scheduled
    factors: {directed: [false, true]}
    sizes: [200]
    replicates: 200
    graphs_per_job: 100
    algorithms: [configs/wiring.py:regrown]
