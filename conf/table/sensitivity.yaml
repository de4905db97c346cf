title: The sensitivity of AC-ACG to its parameters α and γ
rows_of: ["7: M=13", "5.1: M=125 m=5"]
vary:
  solver.gamma: [1e-6, 0.01, 0.1]
  solver.alpha: [0.1, 0.2, 0.35, 0.5, 0.7, 1.0, 1.5]
solvers: [ac]
metrics: [iterations, good_percent]
cells:
  - {solvers: [ac], set: stop.max_iterations=20000}
