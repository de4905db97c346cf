title: Table 10 over five seeds
rows_of: ["10"]
vary: {problem.seed: [0, 1, 2, 3, 4]}
solvers: [ag, nm, up, nc, ad, act, ac]
forms: {up: up_released}
metrics: [iterations]
draws: true
