title: Matrix completion on MovieLens 100K
paper: ac-acg
finding: >-
  The paper's up probably stopped early, without a certificate.
note: The rows have (μβ, θ) = (5, 1.5), (10, 1.5), (10, 1) and (15, 1), and M = 2μβ/θ².
subject: Matrix completion
problem: matrix_completion
quick: problem.rows=40 problem.columns=60 stop.max_iterations=1500
solvers: [ag, nm, up, nc, ad, act, ac]
forms: {up: up_released}
metrics: [objective, iterations, seconds]
rows:
  M=4.4: problem.mu_beta=5 problem.theta=1.5
  M=8.9: problem.mu_beta=10 problem.theta=1.5
  M=20: problem.mu_beta=10 problem.theta=1
  M=30: problem.mu_beta=15 problem.theta=1
cells:
  # Its stored run was made on two threads, and its time is marked for that.
  - {rows: [M=30], solvers: [ag], set: threads=2}
