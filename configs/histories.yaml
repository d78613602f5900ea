# The reversible models' methods, on more graphs than `snakemake models` has, whose rows it reuses:
#     snakemake models --configfile configs/histories.yaml
studies:
  models_dmr: &more {sizes: [100, 200], replicates: 200}
  models_attachment: *more
  models_mixture: *more
  models_asymmetric: &most {sizes: [100, 200], replicates: 400}
  models_redirection: *most

  large_dmr: &large
    model: dmr
    target: models
    sizes: [1000]
    replicates: 8
    algorithms: [posterior, calibrated]
  large_attachment: {<<: *large, model: attachment}
  large_mixture: {<<: *large, model: mixture}
  large_asymmetric: {<<: *large, model: asymmetric}
  large_redirection: {<<: *large, model: redirection}
