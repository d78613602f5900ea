# snakemake --profile slurm
default-resources:
  # Your site's settings. Remove the # from those that it asks for, and keep both pairs of quotes.
  # slurm_account: "'my-account'"
  # slurm_partition: "'my-partition'"
  # qos: "'my-qos'"

  # For rules that do not work out their own requests. Both double at each retry.
  runtime: 30 * 2 ** (attempt - 1)
  mem_mb: 4000 * 2 ** (attempt - 1)

executor: slurm
jobs: 50 # queued or running at once
local-cores: 2 # for tables and figures, which are made on the login node
retries: 2
latency-wait: 60 # seconds for a node's file to show on a network file system
slurm-jobname-prefix: dmcfit
slurm-init-seconds-before-status-checks: 5 # between two looks at the queue, while jobs keep ending
