# Snakemake reads this on every run, and it overrides --profile key by key.
# So it holds only what a cluster wants too, and gives way where a profile is named.
__use_yte__: true
__definitions__:
  - import os, sys
  - from dmcfit import Local
  - from dmcfit.workflow import check_command_line
  - check_command_line()
  - named = any(word.startswith("--profile") for word in sys.argv)
?if not named and not os.environ.get("SNAKEMAKE_PROFILE"):
  cores: ?Local().usable_cores # `all` would ignore a container's CPU quota
scheduler: greedy
keep-going: true
rerun-incomplete: true
show-failed-logs: true
quiet: [reason] # it would list every job's file, several times
