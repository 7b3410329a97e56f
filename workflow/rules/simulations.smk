# A grid of scenarios. Only what the cache lacks is simulated, in batches of about equal length.

GRID = "results/simulations/{name}/"
GRID_LOG = "logs/simulations/{name}/"
GRID_MEMORY = sizes.memory(RUN.plan, sizes.grid)
GRID_MINUTES = sizes.minutes(RUN.plan, sizes.grid)


rule simulate:
    """Simulate and fit trials into results/scenarios.

    The cache's files are not outputs, because Snakemake would delete finished ones when a job fails or is rerun.
    """
    output:
        RECEIPTS / "{batch}",
    log:
        "logs/batches/{batch}.log",
    # In order, so that one simulation is tested and drawn while the next is simulated.
    priority: lambda wildcards: -list(RUN.plan.batches).index(wildcards.batch)
    resources:
        mem_mb=sizes.memory(RUN.plan, sizes.batch),
        runtime=sizes.minutes(RUN.plan, sizes.batch),
    run:
        RUN.simulate(wildcards.batch, log)


rule grid_tests:
    """Run the equivalence tests on every replicate."""
    input:
        RUN.if_outdated(simulations.grid_tests),
        RUN.receipts,
    output:
        tallies=GRID + "tallies.json",
    log:
        GRID_LOG + "grid_tests.log",
    priority: 1
    group:
        "grid"
    resources:
        mem_mb=GRID_MEMORY,
        runtime=GRID_MINUTES,
    run:
        RUN.execute(simulations.grid_tests, wildcards, input, output, log)


rule aggregate:
    """Tabulate rates and diagnostics, with their Monte Carlo errors."""
    input:
        RUN.if_outdated(simulations.aggregate),
        tallies=rules.grid_tests.output.tallies,
    output:
        summary=report(
            GRID + "summary.csv",
            caption="../report/summary.rst",
            category="Simulations",
            subcategory="{name}",
            labels={"result": "rates"},
        ),
        scenarios=report(
            GRID + "scenarios.csv",
            caption="../report/scenarios.rst",
            category="Simulations",
            subcategory="{name}",
            labels={"result": "diagnostics"},
        ),
    log:
        GRID_LOG + "aggregate.log",
    priority: 1
    group:
        "grid"
    resources:
        mem_mb=GRID_MEMORY,
        runtime=GRID_MINUTES,
    run:
        RUN.execute(simulations.aggregate, wildcards, input, output, log)
