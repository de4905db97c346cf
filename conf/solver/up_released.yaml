# UPFAG as released, which is probably the code behind Tables 1-14; needs M
_target_: solvers.released.up.UPReleased
gamma1: 0.4
gamma2: 0.4
gamma3: 1.0
delta: 0.01
sigma: 1e-10
trials: ${oc.select:problem.paper.up.trials,bb}
literal: false
