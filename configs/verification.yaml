# Long statistical checks of dmcfit's own methods. docs/results.md has the figures.
#   snakemake tables --configfile configs/verification.yaml
seed: 20261222 # not used while the methods were tuned
studies:
  paper: null
  surfaces: null
  error_map: null

  # Accuracy and coverage of `calibrated`, with true values from the priors.
  coverage:
    model: &all [dmc, asymmetric, dmr, attachment, mixture, dimer, redirection, closure, loss]
    sizes: [1000]
    replicates: 1000
    graphs_per_job: 500
  sparse: # and how often `compare` is right
    model: [dmc, asymmetric, dmr, attachment, mixture]
    sizes: [1000]
    edges: [300, 15000]
    replicates: 1000
    algorithms: [calibrated, compare]
    graphs_per_job: 500
  large:
    parameters: {q_m: uniform, q_c: uniform}
    sizes: [5000, 20000]
    edges: [0, 375000] # denser graphs would each need simulations of their own
    replicates: 600
    algorithms: [calibrated]
    graphs_per_job: 300
  screened:
    model: mixture
    observed: true
    sizes: [1000]
    replicates: 1000
    graphs_per_job: 500

  # Level and power of the check that studies use.
  conformal_check:
    model: *all
    sizes: [200]
    edges: [100, 2000]
    replicates: 600
    algorithms:
      - {name: dmc, method: check, model: dmc}
      - {name: asymmetric, method: check, model: asymmetric}
      - {name: dmr, method: check, model: dmr}
      - {name: attachment, method: check, model: attachment}
      - {name: mixture, method: check, model: mixture}
      - {name: dimer, method: check, model: dimer}
      - {name: redirection, method: check, model: redirection}
      - {name: closure, method: check, model: closure}
      - {name: loss, method: check, model: loss}
    graphs_per_job: 600

  # The same for the test of `dmcfit check`, which takes seconds a graph.
  predictive_level:
    model: *all
    sizes: [200]
    edges: [100, 2000]
    replicates: 40
    algorithms: [{name: own_model, method: check, options: &simulating {simulate: true}}]
    graphs_per_job: 40
  predictive_power:
    model: [dmc, dmr, attachment, mixture]
    sizes: [200]
    edges: [100, 2000]
    replicates: 20
    algorithms:
      - {name: dmc, method: check, model: dmc, options: *simulating}
      - {name: dmr, method: check, model: dmr, options: *simulating}
      - {name: attachment, method: check, model: attachment, options: *simulating}
      - {name: mixture, method: check, model: mixture, options: *simulating}
    graphs_per_job: 10
  predictive_screens:
    model: mixture
    observed: true
    sizes: [500]
    edges: [300, 3000]
    replicates: 40
    algorithms:
      - {name: mixture, method: check, options: *simulating}
      - {name: attachment, method: check, model: attachment, options: *simulating}
    graphs_per_job: 10

  # Calibration of `posterior`, in its parameters, its ranks of arrival and its first node.
  sampler:
    model: [dmc, asymmetric, dmr, attachment, mixture, redirection]
    sizes: [25]
    replicates: 200
    algorithms: [posterior]
    scores:
      ranks_held: configs/verification.py:ranks_held
      in_middle_half: configs/verification.py:in_middle_half
    graphs_per_job: 100

  # Whether the probabilities of `dmcfit relatives` hold, each screen fitted as a user's would be.
  relatives:
    model: mixture
    observed: true
    sizes: [1000]
    edges: [500, 5000]
    replicates: 30
    algorithms: [{name: relatives, method: configs/verification.py:relatives, options: {nodes: 1000}}]
    scores:
      copies_expected: configs/verification.py:copies_expected
      copies_found: configs/verification.py:copies_found
      excess_copies: configs/verification.py:excess_copies
    graphs_per_job: 5
