title: Iterations on five draws of the sparse PCA problems of Table 10
rows_of: ["10"]
vary: {problem.seed: [0, 1, 2, 3, 4]}
solvers: [ag, nm, up, nc, ad, act, ac]
forms: {up: up_released}
metrics: [iterations]
draws: true
