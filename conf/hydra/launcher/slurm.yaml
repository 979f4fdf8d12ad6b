# A Slurm array with one task for each job. Install it with `pip install ".[slurm]"`.
# Add your site's settings, such as hydra.launcher.partition=short hydra.launcher.account=lab.
defaults:
  - submitit_slurm

name: dcoco  # the jobs' name in the queue
cpus_per_task: ${unless_set:1,cpus-per-gpu,cpus-per-task}  # a job's cores: 1, unless cpus_per_gpu is given
mem_gb: ${unless_set:2,mem,mem-per-node,mem-per-cpu,mem-per-gpu}  # a job's memory: 2 GB, unless you set another memory key, such as mem_per_cpu
timeout_min: 60  # a job's time limit, in minutes
array_parallelism: 64  # the most jobs that run at a time
max_num_timeout: 3  # how many times a sweep that runs out of time is queued again to resume
