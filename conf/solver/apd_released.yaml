# CF.APD as its author ran it, for Table 5.1
_target_: solvers.released.apd.APDReleased
m0: 1e-4
M0: 1.0
theta: 1.0
beta: 3.0
