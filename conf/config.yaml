defaults:
  - solver: ac
  - problem: qp
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none
  - _self_

stop:
  tol: ${oc.select:problem.paper.tol,1e-7}
  rule: null # paper | local; null is paper on a built-in instance, local on your problem or data
  max_iterations: 500000
  max_seconds: null
  max_prox_evals: null
  max_grad_evals: null

results_dir: results
save_solution: false # keep x and v, for `acgbench verify`
reuse: false # take up a run that results_dir already holds, even one of your own code
warm_up: null # solve a few iterations first, untimed; null does so where your own code runs
threads: 1 # BLAS threads
trace_iterations: 1000 # the trace keeps this many iterations in full, then thins
checkpoint_seconds: 10
keep_checkpoint: false # keep it at a limit too, to go on under a higher one
cost: prox_evals # what a tuner minimises: prox_evals | iterations | seconds | objective | fit

hydra:
  output_subdir: null
  job:
    name: acgbench
    chdir: false
  run:
    dir: .
  sweeper:
    params: {} # Hydra's null could not be added to from the command line
  sweep:
    dir: ${results_dir}/.work/sweeps/${now:%Y%m%d-%H%M%S-%f}
    subdir: .
