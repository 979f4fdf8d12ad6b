# A Slurm array with one task for each job. It needs the extra: pip install ".[slurm]"
# Add your site's settings, such as hydra.launcher.partition=short hydra.launcher.account=lab.
defaults:
  - submitit_slurm

name: dcoco
cpus_per_task: 1
mem_gb: 2
timeout_min: 60
array_parallelism: 64
max_num_timeout: 3  # A sweep that runs out of time is queued again, and resumes.
