# Memory and run time come from the rules. Account and partition are options of `subequiv run`.
executor: slurm
jobs: 20
local-cores: 1
retries: 2
latency-wait: 60
