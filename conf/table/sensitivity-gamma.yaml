title: The sensitivity of AC-ACG to γ, with each problem's own α
rows_of: ["7: M=13", "5.1: M=125 m=5"]
vary:
  solver.gamma: [1e-6, 1e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.9]
solvers: [ac]
metrics: [iterations, good_percent]
cells:
  - {solvers: [ac], set: stop.max_iterations=20000}
