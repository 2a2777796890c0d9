# snakemake --profile profiles/slurm, or zamari run --profile slurm. docs/cluster.md is the manual.
executor: slurm
jobs: 200
# Each retry asks for twice the memory and twice the time, and resumes from the job's checkpoint.
retries: 2
# One failed shard should not hold up the others.
keep-going: true
# Seconds for a finished job's files to show on a shared file system.
latency-wait: 60
