title: Iterations on five draws of our own of the support vector machines of Table 7
note: After the first row, the slow solvers AG, NM and NC are run on seed 0 alone.
rows_of: ["7"]
vary: {problem.seed: [0, 1, 2, 3, 4]}
solvers: [ag, nm, up, nc, ad, act, ac]
forms: {up: up_released}
metrics: [iterations]
cells:
  - rows: [M=25, M=38, M=50]
    varied: [problem.seed=1, problem.seed=2, problem.seed=3, problem.seed=4]
    solvers: [ag, nm, nc]
    skip: true
