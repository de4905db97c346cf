# ADAP-NC-FISTA (Liang, Monteiro, Sim)
_target_: solvers.ad.AD
M0: 1.0
m0: ${oc.select:problem.paper.ad.m0,1.0}
theta: 1.25
