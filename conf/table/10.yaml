title: Sparse PCA
paper: ac-acg
finding: >-
  The authors' random draw is unknown, so ours is another.
note: The random samples are our own draw, as the original one is not known.
subject: Sparse PCA
problem: sparse_pca
quick: problem.p=100 stop.max_iterations=2000
solvers: [ag, nm, up, nc, ad, act, ac]
forms: {up: up_released}
metrics: [iterations, seconds]
rows: # Table 9 prints these thirds to two decimals
  M=2.33: problem.s=10 problem.r=5 problem.beta=0.3333333333333333 problem.mu=1.6666666666666667 problem.lam=0.25
  M=4: problem.s=10 problem.r=5 problem.beta=0.3333333333333333 problem.mu=3.3333333333333335 problem.lam=1
  M=63: problem.s=5 problem.r=1 problem.beta=30 problem.mu=3 problem.lam=5
  M=60.67: problem.s=5 problem.r=1 problem.beta=30 problem.mu=0.6666666666666666 problem.lam=1
