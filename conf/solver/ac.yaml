# AC-ACG, the practical variant (Liang, Monteiro); needs M
_target_: solvers.ac.AC
alpha: ${oc.select:problem.paper.ac.alpha,0.5}
gamma: 1e-6
gamma0: 0.01
curvature: ${oc.select:problem.paper.ac.curvature,positive}
literal: false
