title: Nonnegative factorisation of the AT&T faces
paper: ac-acg
finding: >-
  Only ag's count matches. The paper's ac and act probably stopped through rounding.
note: From the uniform start all columns stay equal, so every method ends at the best fit of rank one.
subject: NMF
problem: nmf
quick: problem.rows=1000 problem.columns=40 stop.max_iterations=2000
solvers: [ag, nm, up, nc, ad, act, ac]
forms: {up: up_released}
metrics: [iterations, seconds]
rows:
  faces: ""
