# Regenerate the paper's results and run studies of your own; config.yaml lists them.
# The rules come from the installed dmcfit. Rules of your own can follow below.

from dmcfit.workflow import RULES


include: RULES


rule all:
    input:
        default_outputs,
    localrule: True
    message:
        "Tables, figures and reports of the default studies"
