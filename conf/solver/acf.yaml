# AC-FISTA (Liang, Monteiro); needs M
_target_: solvers.acf.ACF
alpha: 0.5
gamma: 0.01
bad_x: ${oc.select:problem.paper.acf.bad_x,prox} # prox | extrapolate
project: true # onto the set Δ of equation (7), where the problem has one
literal: false
