# Charts for simulations and plans, the page, and the record of the run.


rule grid_charts:
    """Draw a simulation's part of the report."""
    input:
        published=RUN.file("published"),
        tallies=rules.grid_tests.output.tallies,
    output:
        section="results/simulations/{name}/section.json",
        figures=report(
            directory("reports/simulations/{name}"),
            patterns=["{figure}.svg"],
            caption="../report/figure.rst",
            category="Simulations",
            subcategory="{name}",
            labels={"result": "{figure}"},
        ),
    log:
        "logs/simulations/{name}/grid_charts.log",
    priority: 1
    group:
        "grid"
    resources:
        mem_mb=GRID_MEMORY,
        runtime=GRID_MINUTES,
    params:
        name="{name}",
        settings=RUN.settings("simulations"),
        software=RUN.software,
    run:
        RUN.execute(reports.grid_charts, wildcards, input, output, params, log)


rule power_curves:
    """Compute and draw power and sample size for a planned trial."""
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
    params:
        name="{name}",
        settings=RUN.settings("plans"),
        software=RUN.software,
    run:
        RUN.execute(reports.power_curves, wildcards, input, output, params, log)


rule page:
    """Join the parts into one page that works offline."""
    input:
        sections=expand("results/{entry}/section.json", entry=RUN.study.parts()),
    output:
        page=report("reports/index.html", caption="../report/page.rst", category="Report"),
    log:
        "logs/page.log",
    localrule: True
    params:
        heading={"title": STUDY.title, "description": STUDY.description},
        entries=RUN.study.parts(),
        software=RUN.software,
    run:
        RUN.execute(reports.page, wildcards, input, output, params, log)


rule provenance:
    """Record the study file, code, environment and checksums, for `subequiv archive`."""
    input:
        parsed=[file.path.as_posix() for name in WITH_ENDPOINTS for file in RUN.study.files_of(name)],
        analyses=expand(
            [
                *rules.ingest.output,
                *rules.fit.output,
                *rules.prevalence.output,
                *rules.tests.output,
                *rules.crosscheck.output,
            ],
            name=OF_PATIENTS,
        ),
        estimates=expand(rules.table_tests.output, name=OF_TABLES),
        trials=expand(rules.trial_charts.output, name=WITHOUT_ENDPOINTS),
        endpoints=expand(rules.endpoint_charts.output, name=ENDPOINTS),
        overviews=expand([*rules.overview.output, *rules.word_report.output], trial=WITH_ENDPOINTS),
        tables=expand(rules.results_table.output, trial=STUDY.trials),
        samples=expand(rules.ingest_target.output, name=[name for name in OF_PATIENTS if ANALYSES[name].target]),
        simulations=expand(
            [*rules.grid_tests.output, *rules.aggregate.output, *rules.grid_charts.output], name=STUDY.simulations
        ),
        plans=expand(rules.power_curves.output, name=STUDY.plans),
        page=[*rules.page.output],
    output:
        folder=directory("results/provenance"),
    log:
        "logs/provenance.log",
    localrule: True
    params:
        study={"name": RUN.study.file.path.name, "sha256": RUN.study.checksum},
        software=RUN.software,
    run:
        RUN.execute(records.provenance, wildcards, input, output, params, log, run=RUN)
