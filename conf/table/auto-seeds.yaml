title: Our method auto against the other solvers, on seeds that played no part in its design
note: Every solver of a row has the same budget of prox evaluations.
rows_of:
  - "1: M=1e6 m=1e6"
  - "3: M=1e6 m=1e4"
  - "5: M=1e6 m=1e5"
  - "7: M=13"
  - "10: M=63"
  - "5.1: M=3125 m=125"
vary: {problem.seed: [101, 102]}
solvers: [ag, nm, up, nc, ad, act, ac, acf, apd, pgd, fista, panoc, auto]
metrics: [prox_evals, grad_evals, seconds, objective]
# At least 4 times the best count of the papers' solvers.
budgets:
  "1: M=1e6 m=1e6": 60
  "3: M=1e6 m=1e4": 1900
  "5: M=1e6 m=1e5": 64
  "7: M=13": 1500
  "10: M=63": 150
  "5.1: M=3125 m=125": 1900
