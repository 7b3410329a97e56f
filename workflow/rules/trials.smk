# One trial, endpoint or sensitivity analysis, from a file, an example or a design. On a cluster each is one submission.

TRIAL_MEMORY = sizes.memory(RUN.plan, sizes.trial)
TRIAL_MINUTES = sizes.minutes(RUN.plan, sizes.trial)


rule parse:
    """Parse a file once for all of a trial's endpoints."""
    input:
        source=RUN.file("source"),
    output:
        table=".subequiv/parsed/{trial}/{table}.parquet",
    log:
        "logs/trials/{trial}/parse-{table}.log",
    priority: 1
    resources:
        mem_mb=sizes.memory(RUN.plan, sizes.shared_file),
        runtime=sizes.minutes(RUN.plan, sizes.shared_file),
    params:
        role=lambda wildcards: RUN.study.shared_file(wildcards.trial, wildcards.table).role,
        options=lambda wildcards: RUN.study.shared_file(wildcards.trial, wildcards.table).options,
        software=RUN.software,
    run:
        RUN.execute(trials.parse, wildcards, input, output, params, log)


rule ingest:
    """Read or simulate the patients, and validate them."""
    input:
        data=RUN.file("data"),
        join=RUN.file("join"),
    output:
        trial="results/trials/{name}/trial.parquet",
    log:
        "logs/trials/{name}/ingest.log",
    priority: 1
    group:
        RUN.group
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    params:
        name="{name}",
        source=RUN.settings("trials", "example", "design"),
        seed=lambda wildcards: ANALYSES[wildcards.name].seed if ANALYSES[wildcards.name].design else None,
        options=RUN.settings("trials", DataOptions),
        software=RUN.software,
    run:
        RUN.execute(trials.ingest, wildcards, input, output, params, log)


rule ingest_target:
    """Read the sample of the target population."""
    input:
        target=RUN.file("target"),
        trial=rules.ingest.output.trial,
    output:
        sample="results/trials/{name}/target.parquet",
    log:
        "logs/trials/{name}/ingest_target.log",
    priority: 1
    group:
        RUN.group
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    params:
        name="{name}",
        options=RUN.settings("trials", DataOptions),
        software=RUN.software,
    run:
        RUN.execute(trials.ingest_target, wildcards, input, output, params, log)


rule fit:
    """Estimate the treatment effect in each subgroup."""
    input:
        trial=rules.ingest.output.trial,
    output:
        fit="results/trials/{name}/fit.json",
        influence="results/trials/{name}/influence.npz",
    log:
        "logs/trials/{name}/fit.log",
    priority: 1
    group:
        RUN.group
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    params:
        options=RUN.settings("trials", ModelOptions),
        software=RUN.software,
    run:
        RUN.execute(trials.fit, wildcards, input, output, params, log)


rule prevalence:
    """Estimate the prevalences, and their covariance with the effects."""
    input:
        trial=rules.ingest.output.trial,
        fit=rules.fit.output.fit,
        influence=rules.fit.output.influence,
        sample=branch(
            lambda wildcards: ANALYSES[wildcards.name].target is not None, then=rules.ingest_target.output.sample
        ),
    output:
        prevalence="results/trials/{name}/prevalence.json",
    log:
        "logs/trials/{name}/prevalence.log",
    priority: 1
    group:
        RUN.group
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    params:
        options=RUN.settings("trials", PrevalenceOptions),
        software=RUN.software,
    run:
        RUN.execute(trials.prevalence, wildcards, input, output, params, log)


rule tests:
    """Run the equivalence tests."""
    input:
        trial=rules.ingest.output.trial,
        fit=rules.fit.output.fit,
        prevalence=rules.prevalence.output.prevalence,
    output:
        analysis=report(
            "results/trials/{name}/analysis.json",
            caption="../report/analysis.rst",
            category="Trials",
            subcategory="{name}",
            labels={"result": "analysis"},
        ),
    log:
        "logs/trials/{name}/tests.log",
    wildcard_constraints:
        name=one_of(OF_PATIENTS),
    priority: 1
    group:
        RUN.group
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    params:
        options=RUN.settings("trials", AnalysisOptions),
        software=RUN.software,
    run:
        RUN.execute(trials.tests, wildcards, input, output, params, log)


rule crosscheck:
    """Fit again with lifelines, and compare."""
    input:
        trial=rules.ingest.output.trial,
        fit=rules.fit.output.fit,
    output:
        crosscheck=report(
            "results/trials/{name}/crosscheck.json",
            caption="../report/crosscheck.rst",
            category="Trials",
            subcategory="{name}",
            labels={"result": "cross-check"},
        ),
    log:
        "logs/trials/{name}/crosscheck.log",
    wildcard_constraints:
        name=one_of(OF_PATIENTS),
    priority: 1
    group:
        RUN.group
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    params:
        options=RUN.settings("trials", ModelOptions),
        software=RUN.software,
    run:
        RUN.execute(trials.crosscheck, wildcards, input, output, params, log)


rule table_tests:
    """Run the equivalence tests on a table of estimates."""
    input:
        table=RUN.file("table"),
        covariance=RUN.file("covariance"),
    output:
        analysis=report(
            "results/trials/{name}/analysis.json",
            caption="../report/analysis.rst",
            category="Trials",
            subcategory="{name}",
            labels={"result": "analysis"},
        ),
        crosscheck="results/trials/{name}/crosscheck.json",
    log:
        "logs/trials/{name}/table_tests.log",
    wildcard_constraints:
        name=one_of(OF_TABLES),
    priority: 1
    localrule: True
    params:
        options=RUN.settings("trials", PublishedOptions),
        software=RUN.software,
    run:
        RUN.execute(trials.table_tests, wildcards, input, output, params, log)
