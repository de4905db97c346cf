title: AC-ACG as analysed, with α from equation (8)
# The figure of Theorem 2.1 assumes that these rows are over the spectraplex.
rows_of: ["5.1: M=125 m=5", "5.1: M=3125 m=625"]
vary:
  solver.alpha: [analysed]
  solver.gamma: [0.1]
solvers: [act]
metrics: [iterations, theta]
