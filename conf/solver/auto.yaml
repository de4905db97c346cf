# One method for every problem, with nothing to tune
_target_: solvers.auto.Auto
memory: 5
