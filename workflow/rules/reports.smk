# Charts for each entry of the study, the page, and the record of the run.


rule trial_charts:
    """Draw a trial's part of the report."""
    input:
        RUN.if_outdated(reports.trial_charts),
        trial=rules.ingest.output.trial,
        analysis=rules.tests.output.analysis,
        crosscheck=rules.crosscheck.output.crosscheck,
    output:
        section=TRIAL + "section.json",
        figures=report(
            directory("reports/trials/{name}"),
            patterns=["{figure}.svg"],
            caption="../report/figure.rst",
            category="Trials",
            subcategory="{name}",
            labels={"result": "{figure}"},
        ),
    log:
        TRIAL_LOG + "trial_charts.log",
    priority: 1
    group:
        "trial"
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    run:
        RUN.execute(reports.trial_charts, wildcards, input, output, log)


rule grid_charts:
    """Draw a simulation's part of the report."""
    input:
        RUN.if_outdated(reports.grid_charts),
        tallies=rules.grid_tests.output.tallies,
    output:
        section=GRID + "section.json",
        figures=report(
            directory("reports/simulations/{name}"),
            patterns=["{figure}.svg"],
            caption="../report/figure.rst",
            category="Simulations",
            subcategory="{name}",
            labels={"result": "{figure}"},
        ),
    log:
        GRID_LOG + "grid_charts.log",
    priority: 1
    group:
        "grid"
    resources:
        mem_mb=GRID_MEMORY,
        runtime=GRID_MINUTES,
    run:
        RUN.execute(reports.grid_charts, wildcards, input, output, log)


rule power_curves:
    """Compute and draw power and sample size for a planned trial."""
    input:
        RUN.if_outdated(reports.power_curves),
    output:
        answers=report(
            "results/plans/{name}/answers.csv",
            caption="../report/answers.rst",
            category="Plans",
            subcategory="{name}",
            labels={"result": "answers"},
        ),
        curves="results/plans/{name}/curves.csv",
        section="results/plans/{name}/section.json",
        figures=report(
            directory("reports/plans/{name}"),
            patterns=["{figure}.svg"],
            caption="../report/figure.rst",
            category="Plans",
            subcategory="{name}",
            labels={"result": "{figure}"},
        ),
    log:
        "logs/plans/{name}.log",
    priority: 1
    localrule: True
    run:
        RUN.execute(reports.power_curves, wildcards, input, output, log)


rule page:
    """Join the parts into one page that works offline."""
    input:
        RUN.if_outdated(reports.page),
        sections=expand("results/{entry}/section.json", entry=RUN.study.entries()),
    output:
        page=report("reports/index.html", caption="../report/page.rst", category="Report"),
    log:
        "logs/page.log",
    localrule: True
    run:
        RUN.execute(reports.page, wildcards, input, output, log)


def outputs_of(names, *stages):
    return [path for stage in stages for path in expand(stage.output, name=names)]


rule provenance:
    """Record the study file, code, environment and checksums, for `subequiv archive`."""
    input:
        RUN.if_outdated(records.provenance),
        results=[
            *outputs_of(SETTINGS.trials, rules.ingest, rules.fit, rules.prevalence, rules.tests),
            *outputs_of(SETTINGS.trials, rules.crosscheck, rules.trial_charts),
            *outputs_of([name for name, trial in SETTINGS.trials.items() if trial.target], rules.ingest_target),
            *outputs_of(SETTINGS.simulations, rules.grid_tests, rules.aggregate, rules.grid_charts),
            *outputs_of(SETTINGS.plans, rules.power_curves),
            *rules.page.output,
        ],
    output:
        folder=directory("results/provenance"),
    log:
        "logs/provenance.log",
    localrule: True
    run:
        RUN.execute(records.provenance, wildcards, input, output, log)
