# AC-FISTA (Liang, Monteiro); needs M
_target_: solvers.acf.ACF
alpha: 0.5
gamma: 0.01
bad_x: ${oc.select:problem.paper.acf.bad_x,prox}
project: true
curvature: positive
literal: false
