# CF.APD, curvature-free accelerated proximal descent (Kong)
_target_: solvers.apd.APD
m0: null
M0: 1.0
theta: 4.0
alpha: 2.0
beta: 2.0
monotone: false
