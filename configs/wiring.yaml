# The coverage of the intervals for dated links, and the levels of their tests:
#     snakemake results/wiring_{links,events,ratings,copies,years,links_by_year}/report.html \
#         results/wiring_check_{links,events,ratings,large}/report.html --configfile configs/wiring.yaml
# The factor `periods` is 0 for exact times.
seed: 2
studies:
  wiring_links: &links
    model: configs/wiring.py:links
    factors: {directed: [false, true], periods: [0]}
    sizes: [120]
    replicates: 400
    algorithms:
      - &of_links {name: likelihood, model: "wiring:degree+closure+age"}
      - configs/wiring.py:degree_changes

  wiring_events: &events
    model: configs/wiring.py:messages
    factors: {receivers: [1, 5], periods: [0, 20]}
    sizes: [40]
    replicates: 250
    algorithms:
      - {name: likelihood, model: "events:repeat+reciprocal+degree"}

  wiring_ratings: &ratings
    model: configs/wiring.py:ratings
    factors: {periods: [0, 20]}
    sizes: [160]
    replicates: 200
    algorithms:
      - {name: likelihood, model: "wiring:degree+closure"}

  wiring_copies:
    model: configs/wiring.py:copies
    factors: {periods: [0, 20]}
    sizes: [200]
    replicates: 150
    algorithms:
      - {name: likelihood, model: "wiring:degree+copying"}

  wiring_years:
    model: configs/wiring.py:citations
    factors: {periods: [20]}
    cells: [{degree: 1, age: -1}, {degree: 0.7, age: -0.5}]
    sizes: [1500]
    replicates: 100
    algorithms:
      - {name: likelihood, model: "wiring:degree+age"}

  wiring_links_by_year:
    <<: *links
    factors: {directed: [false, true], periods: [20]}
    sizes: [300]
    replicates: 100
    algorithms: [*of_links]

  wiring_check_links:
    <<: *links
    factors: {directed: [false, true], periods: [0, 20]}
    replicates: 80
    algorithms:
      - {name: check, model: "wiring:degree+closure+age"}

  wiring_check_events:
    <<: *events
    replicates: 80
    algorithms:
      - {name: check, model: "events:repeat+reciprocal+degree"}

  wiring_check_ratings:
    <<: *ratings
    replicates: 80
    algorithms:
      - {name: check, model: "wiring:degree+closure"}

  wiring_check_large:
    model: configs/wiring.py:citations
    factors: {periods: [0]}
    sizes: [4000]
    replicates: 20
    algorithms:
      - {name: check, model: "wiring:degree+age"}
