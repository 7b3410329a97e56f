# One trial, from a file, a bundled example or a design. On a cluster its rules are one submission.

TRIAL = "results/trials/{name}/"
TRIAL_LOG = "logs/trials/{name}/"
TRIAL_MEMORY = sizes.memory(RUN.plan, sizes.trial)
TRIAL_MINUTES = sizes.minutes(RUN.plan, sizes.trial)


rule ingest:
    """Read or simulate the patients, and validate them."""
    input:
        RUN.if_outdated(trials.ingest),
    output:
        trial=TRIAL + "trial.parquet",
    log:
        TRIAL_LOG + "ingest.log",
    priority: 1
    group:
        "trial"
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    run:
        RUN.execute(trials.ingest, wildcards, input, output, log)


rule ingest_target:
    """Read the sample of the target population."""
    input:
        RUN.if_outdated(trials.ingest_target),
        trial=rules.ingest.output.trial,
    output:
        target=TRIAL + "target.parquet",
    log:
        TRIAL_LOG + "ingest_target.log",
    priority: 1
    group:
        "trial"
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    run:
        RUN.execute(trials.ingest_target, wildcards, input, output, log)


rule fit:
    """Estimate the treatment effect in each subgroup."""
    input:
        RUN.if_outdated(trials.fit),
        trial=rules.ingest.output.trial,
    output:
        fit=TRIAL + "fit.json",
        influence=TRIAL + "influence.npz",
    log:
        TRIAL_LOG + "fit.log",
    priority: 1
    group:
        "trial"
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    run:
        RUN.execute(trials.fit, wildcards, input, output, log)


rule prevalence:
    """Estimate the prevalences, and their covariance with the effects."""
    input:
        RUN.if_outdated(trials.prevalence),
        trial=rules.ingest.output.trial,
        fit=rules.fit.output.fit,
        influence=rules.fit.output.influence,
        target=lambda wildcards: (
            expand(rules.ingest_target.output, name=wildcards.name) if SETTINGS.trials[wildcards.name].target else []
        ),
    output:
        prevalence=TRIAL + "prevalence.json",
    log:
        TRIAL_LOG + "prevalence.log",
    priority: 1
    group:
        "trial"
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    run:
        RUN.execute(trials.prevalence, wildcards, input, output, log)


rule tests:
    """Run the equivalence tests."""
    input:
        RUN.if_outdated(trials.tests),
        trial=rules.ingest.output.trial,
        fit=rules.fit.output.fit,
        prevalence=rules.prevalence.output.prevalence,
    output:
        analysis=report(
            TRIAL + "analysis.json",
            caption="../report/analysis.rst",
            category="Trials",
            subcategory="{name}",
            labels={"result": "analysis"},
        ),
    log:
        TRIAL_LOG + "tests.log",
    priority: 1
    group:
        "trial"
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    run:
        RUN.execute(trials.tests, wildcards, input, output, log)


rule crosscheck:
    """Fit again with lifelines, and compare."""
    input:
        RUN.if_outdated(trials.crosscheck),
        trial=rules.ingest.output.trial,
        fit=rules.fit.output.fit,
    output:
        crosscheck=report(
            TRIAL + "crosscheck.json",
            caption="../report/crosscheck.rst",
            category="Trials",
            subcategory="{name}",
            labels={"result": "cross-check"},
        ),
    log:
        TRIAL_LOG + "crosscheck.log",
    priority: 1
    group:
        "trial"
    resources:
        mem_mb=TRIAL_MEMORY,
        runtime=TRIAL_MINUTES,
    run:
        RUN.execute(trials.crosscheck, wildcards, input, output, log)
