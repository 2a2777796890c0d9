# Snakemake reads this profile by itself.
show-failed-logs: true
# After a kill, the next run picks up without being asked. The workflow holds a lock of its own.
rerun-incomplete: true
nolock: true
