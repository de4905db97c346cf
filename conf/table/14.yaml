title: Nonnegative factorisation of the AT&T faces
paper: ac-acg
finding: >-
  Only ag's count matches. The paper's ac and act probably stopped through rounding.
note: >-
  From the published start all columns stay equal, so every method ends at the best rank-1 fit.
  The paper's counts for AC and ACT are probably stops by rounding; ours are to a true certificate.
subject: NMF
problem: nmf
quick: problem.rows=1000 problem.columns=40 stop.max_iterations=2000
solvers: [ag, nm, up, nc, ad, act, ac]
forms: {up: up_released}
metrics: [iterations, seconds]
rows:
  faces: ""
