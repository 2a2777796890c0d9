# Snakemake reads this profile by itself.
show-failed-logs: true
# After a kill, the next run picks up without being asked. The workflow holds a lock of its own.
rerun-incomplete: true
nolock: true
# Every job takes one core, so there is nothing for the integer-programming scheduler to gain.
scheduler: greedy
