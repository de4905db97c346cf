title: Our method auto against the other solvers, on data at reduced sizes and from new random starts
note: Every solver of a row has the same budget of prox evaluations.
problem:
  - nmf rank=5 rows=300 columns=60 init=random
  - matrix_completion rows=100 columns=170
vary: {problem.seed: [101, 102]}
solvers: [ag, nm, up, nc, ad, act, ac, acf, apd, pgd, fista, panoc, auto]
metrics: [prox_evals, grad_evals, seconds, objective]
# At least 4 times the best count of the papers' solvers.
budgets:
  nmf rank=5 rows=300 columns=60 init=random: 40000
  matrix_completion rows=100 columns=170: 1600
