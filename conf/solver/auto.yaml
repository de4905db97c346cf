# One method for every problem, with nothing to tune
_target_: solvers.auto.Auto
memory: 5
favours_momentum: null # null leaves it to the problem; the built-in ones say true
