# UPFAG, with two line searches (Ghadimi, Lan, Zhang); needs M
_target_: solvers.up.UP
gamma1: ${oc.select:problem.paper.up.gamma1,0.5}
gamma2: ${oc.select:problem.paper.up.gamma2,0.5}
gamma3: 1.0
delta: ${oc.select:problem.paper.up.delta,1e-3}
sigma: 1e-10
trials: ${oc.select:problem.paper.up.trials,bb}
