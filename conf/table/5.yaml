title: Quadratic programs, (l, n) = (50, 800), density 0.1%
paper: ac-acg
finding: >-
  Every count is the published one, or one above it.
subject: QP, n = 800
problem: qp
set: problem.n=800 problem.density=0.001
quick: problem.l=10 problem.n=40 problem.density=0.01 stop.max_iterations=2000
solvers: [ag, nm, up, nc, ad, act, ac]
forms: {up: up_released}
metrics: [iterations, seconds]
rows:
  M=1e6 m=1e6: problem.m=1e6
  M=1e6 m=1e5: problem.m=1e5
  M=1e6 m=1e4: problem.m=1e4
  M=1e6 m=1e3: problem.m=1e3
  M=1e6 m=1e2: problem.m=1e2
  M=1e6 m=1e1: problem.m=1e1
