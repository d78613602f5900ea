# The coverage of the intervals for dated links, and the levels of their tests:
#     snakemake results/wiring_{links,events,ratings,copies}{,_coarse}/report.html results/wiring_years/report.html \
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

  wiring_links_coarse:
    <<: *links
    factors: {directed: [false, true], periods: [20]}
    sizes: [280]
    replicates: 100
    algorithms: [*of_links]

  wiring_events: &events
    model: configs/wiring.py:messages
    factors: {receivers: [1, 5], periods: [0]}
    sizes: [40]
    replicates: 1000
    algorithms:
      - {name: likelihood, model: "events:repeat+reciprocal+degree"}

  wiring_events_coarse:
    <<: *events
    factors: {receivers: [1, 5], periods: [20]}
    replicates: 250

  wiring_ratings: &ratings
    model: configs/wiring.py:ratings
    factors: {periods: [0]}
    sizes: [160]
    replicates: 1000
    algorithms:
      - {name: likelihood, model: "wiring:degree+closure"}

  wiring_ratings_coarse:
    <<: *ratings
    factors: {periods: [20]}
    replicates: 200

  wiring_copies: &copies
    model: configs/wiring.py:copies
    factors: {periods: [0]}
    sizes: [180]
    replicates: 500
    algorithms:
      - {name: likelihood, model: "wiring:degree+copying"}

  wiring_copies_coarse:
    <<: *copies
    factors: {periods: [20]}
    replicates: 100

  wiring_years:
    model: configs/wiring.py:citations
    factors: {periods: [20]}
    cells: [{degree: 1, age: -1}, {degree: 0.7, age: -0.5}]
    sizes: [1400]
    replicates: 100
    algorithms:
      - {name: likelihood, model: "wiring:degree+age"}

  wiring_check_links:
    <<: *links
    factors: {directed: [false, true], periods: [0, 20]}
    replicates: 80
    algorithms:
      - {name: check, model: "wiring:degree+closure+age"}

  wiring_check_events:
    <<: *events
    factors: {receivers: [1, 5], periods: [0, 20]}
    replicates: 80
    algorithms:
      - {name: check, model: "events:repeat+reciprocal+degree"}

  wiring_check_ratings:
    <<: *ratings
    factors: {periods: [0, 20]}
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
