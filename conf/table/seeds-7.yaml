title: Table 7 over five seeds
note: After the first row, only the three solvers that take seconds are run.
rows_of: ["7"]
vary: {problem.seed: [0, 1, 2, 3, 4]}
solvers: [ag, nm, up, nc, ad, act, ac]
forms: {up: up_released}
metrics: [iterations]
cells:
  - {rows: [M=25, M=38, M=50], solvers: [ag, nm, up, nc], skip: true}
draws: true
