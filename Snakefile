# Subgroup consistency, from a study file to reports/index.html. See config/README.md.

from snakemake.utils import min_version

min_version("9.27")

from subequiv.study import resources as sizes
from subequiv.study.run import RECEIPTS, Run
from subequiv.study.stages import provenance as records, reports, simulations, trials

RUN = Run(workflow)
SETTINGS = RUN.study.settings


report: "workflow/report/workflow.rst"


wildcard_constraints:
    name="[^/]+",


include: "workflow/rules/trials.smk"
include: "workflow/rules/simulations.smk"
include: "workflow/rules/reports.smk"


onstart:
    RUN.start()


onsuccess:
    RUN.stop()


onerror:
    RUN.stop()


rule all:
    default_target: True
    input:
        rules.page.output,
        rules.provenance.output,
    localrule: True
