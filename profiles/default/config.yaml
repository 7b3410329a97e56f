# Snakemake applies this to every run of the workflow.
force-use-threads: true # a new process would cost more than most jobs; the simulator frees the interpreter's lock
scheduler: greedy
rerun-triggers: mtime # changes of settings, data and code are found by content, in subequiv.study.ledger
rerun-incomplete: true
nolock: true # subequiv's own lock is freed when a run is killed; Snakemake's is not
