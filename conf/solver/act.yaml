# AC-ACG as analysed, with a free alpha (Liang, Monteiro); needs M
_target_: solvers.act.ACT
alpha: ${oc.select:problem.paper.act.alpha,0.5}
gamma: ${oc.select:problem.paper.act.gamma,0.01}
literal: false
