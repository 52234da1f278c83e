# Each rule states its own threads and memory. Add your site's names to default-resources:
#   slurm_partition: NAME
#   slurm_account: NAME
executor: slurm
jobs: 100
retries: 2
keep-going: true
rerun-incomplete: true
# Seconds for an output to show on a network file system.
latency-wait: 60
default-resources:
  # In minutes, and longer with each try.
  runtime: 240 * attempt
