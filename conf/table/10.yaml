title: Sparse PCA
paper: ac-acg
note: The published draws are unknown, so these are other draws.
problem: sparse_pca
quick: problem.p=100 stop.max_iterations=2000
solvers: [ag, nm, up, nc, ad, act, ac]
forms: {up: up_released}
metrics: [iterations, seconds]
rows:
  M=2.33: problem.s=10 problem.r=5 problem.beta=0.33 problem.mu=1.67 problem.lam=0.25
  M=4: problem.s=10 problem.r=5 problem.beta=0.33 problem.mu=3.33 problem.lam=1
  M=63: problem.s=5 problem.r=1 problem.beta=30 problem.mu=3 problem.lam=5
  M=60.67: problem.s=5 problem.r=1 problem.beta=30 problem.mu=0.67 problem.lam=1
