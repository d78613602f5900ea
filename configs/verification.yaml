# Long statistical checks of dmcfit's own methods. docs/results.md has the figures.
#   snakemake tables --configfile configs/verification.yaml
seed: 20261222 # not used while the methods were tuned
studies:
  paper: null
  surfaces: null
  error_map: null

  # Accuracy and coverage of `calibrated`, with true values from the priors.
  coverage:
    model: &all [dmc, asymmetric, dmr, attachment, preferential, mixture, dimer, redirection, closure, loss]
    sizes: [1000]
    replicates: 1000
    graphs_per_job: 500
  large:
    parameters: {q_m: uniform, q_c: uniform}
    sizes: [5000, 20000]
    edges: [0, 375000] # denser graphs would each need simulations of their own
    replicates: 600
    algorithms: [calibrated]
    graphs_per_job: 300

  # The level of the test, and then its power beside that of `compare`, which knows the rival.
  level:
    model: *all
    sizes: [200]
    edges: [100, 2000]
    replicates: 1500
    algorithms: [check]
    graphs_per_job: 1500
  power:
    model: *all
    sizes: [200]
    edges: [100, 2000]
    replicates: 300
    algorithms:
      - compare
      - {name: dmc, method: check, model: dmc}
      - {name: asymmetric, method: check, model: asymmetric}
      - {name: dmr, method: check, model: dmr}
      - {name: attachment, method: check, model: attachment}
      - {name: preferential, method: check, model: preferential}
      - {name: mixture, method: check, model: mixture}
      - {name: dimer, method: check, model: dimer}
      - {name: redirection, method: check, model: redirection}
      - {name: closure, method: check, model: closure}
      - {name: loss, method: check, model: loss}
    graphs_per_job: 300
  power_on_screens:
    model: [dmc, attachment, mixture]
    observed: true
    sizes: [500]
    edges: [300, 3000]
    replicates: 1700
    algorithms:
      - compare
      - {name: dmc, method: check, model: dmc}
      - {name: attachment, method: check, model: attachment}
      - {name: mixture, method: check, model: mixture}
    graphs_per_job: 850

  # The functions that users call, which simulate anew for each graph.
  whole_check:
    model: [dmc, dmr, attachment, mixture]
    sizes: [100]
    edges: [50, 1000]
    replicates: 28
    algorithms:
      - {name: dmr, method: configs/verification.py:check, model: dmr, options: {name: dmr}}
      - {name: dmc, method: configs/verification.py:check, model: dmc, options: {name: dmc}}
    graphs_per_job: 20
  whole_fit_of_screens:
    model: mixture
    observed: true
    sizes: [500]
    replicates: 400
    algorithms: [{name: fit, method: configs/verification.py:fit_screen, options: {nodes: 500}}]
    graphs_per_job: 10
  whole_comparison_of_screens:
    model: [dmc, attachment]
    observed: true
    sizes: [300]
    edges: [150, 2000]
    replicates: 90
    algorithms: [{name: all, method: configs/verification.py:compare_screen, options: {nodes: 300}}]
    graphs_per_job: 20

  # Coverage under a misfit, where `sequential` allows for it and `calibrated` does not.
  misfit:
    model: dimer
    observed: true
    parameters: {p_attach: {uniform: [0, 0.3]}, heritable: {uniform: [0.8, 1]}}
    sizes: [1000]
    edges: [2000, 8000]
    replicates: 150
    algorithms:
      - {name: one_round, method: calibrated, model: dmc, options: {effort: 0.5}}
      - {name: closest, method: sequential, model: dmc, options: {effort: 0.25}}
    graphs_per_job: 75
  # The same on the fitted model's own screens, where the allowance must do no harm.
  no_misfit:
    model: dmc
    observed: true
    sizes: [800]
    edges: [2000, 6000]
    replicates: 600
    algorithms: [{name: closest, method: sequential, options: {effort: 0.25}}]
    graphs_per_job: 100

  # Calibration of `posterior`, in its parameters, its ranks of arrival and its first node.
  sampler:
    model: [dmc, dmr, attachment, redirection]
    sizes: [25]
    replicates: 100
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
    replicates: 20
    algorithms: [{name: relatives, method: configs/verification.py:relatives, options: {nodes: 1000}}]
    scores:
      copies_expected: configs/verification.py:copies_expected
      copies_found: configs/verification.py:copies_found
      excess_copies: configs/verification.py:excess_copies
    graphs_per_job: 5
