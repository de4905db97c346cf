title: Quadratic semidefinite programs, n = 35
paper: cf-apd
finding: >-
  It needs the author's code, which differs from the text. As printed, ad mostly beats apd.
first_column: m
names: {up: UPF, ad: NCF}
subject: QSDP
problem: qsdp
set: stop.max_seconds=2000
quick: problem.l=5 problem.n=10 stop.max_iterations=5000
solvers: [up, ad, apd]
forms: {ad: ad_released, apd: apd_released}
plus_iterations: [apd] # an iteration of apd_released is a subproblem
metrics: [prox_evals, seconds]
rows:
  M=125 m=5: problem.M=125 problem.m=5
  M=625 m=5: problem.M=625 problem.m=5
  M=3125 m=5: problem.M=3125 problem.m=5
  M=3125 m=25: problem.M=3125 problem.m=25
  M=3125 m=125: problem.M=3125 problem.m=125
  M=3125 m=625: problem.M=3125 problem.m=625
