title: AC-FISTA on the matrix completion problems of Table 12
paper: ac-fista
finding: >-
  Every value of acf matches in its fitted form. up differs as in Table 12.
note: >-
  The paper omits μβ and θ; ours are inferred from its values of M. The start is the paper's.
rows_of: ["12"]
solvers: [ag, nm, up, nc, ad, ac, acf]
forms: {up: up_released}
metrics: [objective, iterations, seconds]
