title: Quadratic programs, (l, n) = (50, 400), density 0.5%
paper: ac-acg
finding: >-
  Only up's counts differ, all of them within rounding.
subject: QP, n = 400
problem: qp
set: problem.n=400 problem.density=0.005
quick: problem.l=10 problem.n=30 problem.density=0.03 stop.max_iterations=2000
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
