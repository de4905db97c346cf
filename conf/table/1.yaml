title: Quadratic programs, (l, n) = (50, 200), density 2.5%
paper: ac-acg
finding: >-
  Rounding explains two of up's four differences, and nm's one. ag's and nc's look like misprints.
subject: QP, n = 200
problem: qp
set: problem.n=200 problem.density=0.025
quick: problem.l=10 problem.n=20 problem.density=0.1 stop.max_iterations=2000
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
cells:
  # Traced in full for the figure of C_k and M_k.
  - {rows: [M=1e6 m=1e5], solvers: [ac], set: trace_iterations=2000}
