# Whether the intervals of `fit_many` for a difference between two groups cover, and their power
# beside the usual t-test. Each replicate is a cohort. docs/cohorts.md has the figures.
#   snakemake tables --configfile configs/cohorts.yaml
seed: 20270204 # not used while the method was tuned
studies:
  paper: null
  surfaces: null
  error_map: null

  cohorts:
    model: configs/cohorts.py:two_groups
    sizes: [1600] # two groups of 20 networks, each with 40 nodes
    cells:
      - {distance: 0, overlap: 0, links: 100} # the groups differ only in their numbers of links
      - {distance: 0.4, overlap: 0.05, links: 150}
    replicates: 300
    algorithms:
      - {name: fit_many, method: configs/cohorts.py:by_twins, train: configs/cohorts.py:learn}
      - {name: ks_t_test, method: configs/cohorts.py:by_t_test, train: configs/cohorts.py:grid}
    scores:
      found_distance: configs/cohorts.py:found_distance
      found_overlap: configs/cohorts.py:found_overlap
    labels:
      distance: difference in distance
      overlap: difference in overlap
      links: links in the second group
      found_distance: Leaves out 0 for distance
      found_overlap: Leaves out 0 for overlap
    graphs_per_job: 50
