# A trial's charts, Word file and table of all numbers.


rule trial_charts:
    """Draw a trial's part of the report, and write it for Word."""
    input:
        trial=branch(lambda wildcards: wildcards.name in OF_PATIENTS, then=rules.ingest.output.trial),
        analysis="results/trials/{name}/analysis.json",
        crosscheck="results/trials/{name}/crosscheck.json",
        template=RUN.file("template"),
        other_analyses=RUN.of_each_sensitivity("results/trials/{name}/analysis.json"),
        other_crosschecks=RUN.of_each_sensitivity("results/trials/{name}/crosscheck.json"),
    output:
        section="results/trials/{name}/section.json",
        figures=report(
            directory("reports/trials/{name}"),
            patterns=["{figure}.svg"],
            caption="../report/figure.rst",
            category="Trials",
            subcategory="{name}",
            labels={"result": "{figure}"},
        ),
        word="reports/trials/{name}/report.docx",
    log:
        "logs/trials/{name}/trial_charts.log",
    wildcard_constraints:
        name=one_of(WITHOUT_ENDPOINTS),
    priority: 1
    group:
        "trial"
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    params:
        name="{name}",
        settings=RUN.settings("trials", without=["sensitivity"]),
        sensitivity=RUN.sensitivity_settings,
        study_file=lambda wildcards: reports.path_to_show(RUN.study.file.path),
        title=lambda wildcards: STUDY.title,
        software=RUN.software,
    run:
        RUN.execute(trial_reports.trial_charts, wildcards, input, output, params, log)


rule endpoint_charts:
    """Draw an endpoint's part of the report."""
    input:
        trial=branch(lambda wildcards: wildcards.name in OF_PATIENTS, then=rules.ingest.output.trial),
        analysis="results/trials/{name}/analysis.json",
        crosscheck="results/trials/{name}/crosscheck.json",
        other_analyses=RUN.of_each_sensitivity("results/trials/{name}/analysis.json"),
        other_crosschecks=RUN.of_each_sensitivity("results/trials/{name}/crosscheck.json"),
    output:
        section="results/trials/{name}/section.json",
        figures=report(
            directory("reports/trials/{name}"),
            patterns=["{figure}.svg"],
            caption="../report/figure.rst",
            category="Trials",
            subcategory="{name}",
            labels={"result": "{figure}"},
        ),
    log:
        "logs/trials/{name}/endpoint_charts.log",
    wildcard_constraints:
        name=one_of(ENDPOINTS),
    priority: 1
    group:
        "trial"
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    params:
        name="{name}",
        settings=RUN.settings("trials", without=["sensitivity"]),
        sensitivity=RUN.sensitivity_settings,
        study_file=lambda wildcards: reports.path_to_show(RUN.study.file.path),
        software=RUN.software,
    run:
        RUN.execute(trial_reports.endpoint_charts, wildcards, input, output, params, log)


rule overview:
    """Join a trial's endpoints in a grid."""
    input:
        analyses=RUN.of_each_analysis("results/trials/{name}/analysis.json"),
        other_analyses=RUN.of_each_sensitivity("results/trials/{name}/analysis.json"),
    output:
        section="results/trials/{trial}/section.json",
        figures=directory("reports/trials/{trial}/overview"),
    log:
        "logs/trials/{trial}/overview.log",
    wildcard_constraints:
        trial=one_of(WITH_ENDPOINTS),
    priority: 1
    localrule: True
    params:
        name="{trial}",
        description=lambda wildcards: STUDY.trials[wildcards.trial].description,
        endpoints=lambda wildcards: list(RUN.study.endpoints(wildcards.trial)),
        sensitivity=RUN.sensitivity,
        software=RUN.software,
    run:
        RUN.execute(trial_reports.overview, wildcards, input, output, params, log)


rule word_report:
    """Join the grid and the endpoints in one document."""
    input:
        grid="results/trials/{trial}/section.json",
        sections=RUN.of_each_analysis("results/trials/{name}/section.json"),
        template=RUN.file("template"),
    output:
        word="reports/trials/{trial}/report.docx",
    log:
        "logs/trials/{trial}/word_report.log",
    wildcard_constraints:
        trial=one_of(WITH_ENDPOINTS),
    priority: 1
    localrule: True
    params:
        endpoints=lambda wildcards: list(RUN.study.endpoints(wildcards.trial)),
        title=lambda wildcards: STUDY.title,
        software=RUN.software,
    run:
        RUN.execute(trial_reports.word_report, wildcards, input, output, params, log)


rule results_table:
    """Put every number of a trial into one table."""
    input:
        analyses=RUN.of_each_analysis("results/trials/{name}/analysis.json"),
        other_analyses=RUN.of_each_sensitivity("results/trials/{name}/analysis.json"),
    output:
        table=report(
            "results/trials/{trial}/results.csv",
            caption="../report/results.rst",
            category="Trials",
            subcategory="{trial}",
            labels={"result": "all numbers"},
        ),
    log:
        "logs/trials/{trial}/results_table.log",
    priority: 1
    localrule: True
    params:
        endpoints=lambda wildcards: list(RUN.study.main_analyses(wildcards.trial)),
        sensitivity=RUN.sensitivity,
        software=RUN.software,
    run:
        RUN.execute(trial_reports.results_table, wildcards, input, output, params, log)
