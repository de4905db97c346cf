title: AC-FISTA on the matrix completion problems of Table 12
paper: ac-fista
finding: >-
  Every value of acf matches in its fitted form. up differs as in Table 12.
note: The rows have (μβ, θ) = (5, 1.5), (10, 1.5), (10, 1) and (15, 1), and M = 2μβ/θ².
rows_of: ["12"]
solvers: [ag, nm, up, nc, ad, ac, acf]
forms: {up: up_released}
metrics: [objective, iterations, seconds]
