title: Iterations of AC-ACG on twenty draws of the sparse PCA problems of Table 10
rows_of: ["10"]
vary: {problem.seed: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]}
solvers: [act, ac]
metrics: [iterations]
draws: true
