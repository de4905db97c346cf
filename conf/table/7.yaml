title: Support vector machines
paper: ac-acg
finding: >-
  All four of up's counts are lower than published, and rounding explains three.
note: M is rounded to a whole number.
subject: SVM
problem: svm
solvers: [ag, nm, up, nc, ad, act, ac]
forms: {up: up_released}
metrics: [iterations, seconds]
rows:
  M=13: problem.n=1000 problem.p=500
  M=25: problem.n=2000 problem.p=1000
  M=38: problem.n=3000 problem.p=1000
  M=50: problem.n=4000 problem.p=500
quick: stop.max_iterations=10000
quick_rows:
  M=13: problem.n=100 problem.p=50
  M=25: problem.n=200 problem.p=100
  M=38: problem.n=300 problem.p=100
  M=50: problem.n=400 problem.p=50
cells:
  # Traced in full for the figure of C_k and M_k.
  - {rows: [M=13], solvers: [ac], set: trace_iterations=2000}
