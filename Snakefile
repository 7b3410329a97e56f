# Subgroup consistency, from a study file to reports/index.html. See config/README.md and docs/snakemake.md.

from snakemake.utils import min_version

min_version("9.27")

from subequiv.analysis.analysis_options import AnalysisOptions, ModelOptions, PrevalenceOptions
from subequiv.analysis.published.options import PublishedOptions
from subequiv.study.running import resources as sizes
from subequiv.study.run import one_of, open_run
from subequiv.study.stages import provenance as records, reports, simulations, trial_reports, trials
from subequiv.trials.data_options import DataOptions

RUN = open_run(workflow, config)
STUDY = RUN.study.settings
# In a trial's rules, {name} is a trial without endpoints, or TRIAL/endpoints/ENDPOINT.
# Either can be followed by /sensitivity/NAME.
ANALYSES = RUN.study.analyses
OF_PATIENTS = list(RUN.study.of_patients)
OF_TABLES = [name for name in ANALYSES if name not in OF_PATIENTS]
ENDPOINTS = [path for name in STUDY.trials for path in RUN.study.endpoints(name).values()]
WITH_ENDPOINTS = [name for name in STUDY.trials if name not in ANALYSES]
WITHOUT_ENDPOINTS = [name for name in STUDY.trials if name in ANALYSES]


report: "workflow/report/workflow.rst"


wildcard_constraints:
    name="[^/]+(?:/endpoints/[^/]+)?(?:/sensitivity/[^/]+)?",
    trial="[^/]+",


rule all:
    input:
        "reports/index.html",
        "results/provenance",
    localrule: True


include: "workflow/rules/trials.smk"
include: "workflow/rules/simulations.smk"
include: "workflow/rules/trial_reports.smk"
include: "workflow/rules/reports.smk"


# Snakemake reruns a rule whose inputs or params have changed. This adds what it cannot see: see study/stores/ledger.py.
RUN.watch_rules()
