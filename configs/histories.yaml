# The reversible models' methods, on more graphs than `snakemake models` has, whose rows it reuses:
#     snakemake models --configfile configs/histories.yaml
studies:
  models_asymmetric: &more {sizes: [100, 200], replicates: 200}
  models_dmr: *more
  models_attachment: *more
  models_mixture: *more
  models_redirection: *more
