title: auto against the other ten solvers, on every row of the papers' tables
note: Runs that are in no paper's table have lower limits, since only the best of a row counts.
rows_of: ["1", "3", "5", "7", "10", "12", "14", "5.1"]
solvers: [ag, nm, up, nc, ad, act, ac, acf, apd, pgd, auto]
metrics: [prox_evals, seconds, objective]
cells:
  - {tables: ["1"], solvers: [apd, pgd], set: stop.max_iterations=2200}
  - {tables: ["3"], solvers: [apd, pgd], set: stop.max_iterations=400}
  - {tables: ["5", "10", "14"], solvers: [apd, pgd], set: stop.max_iterations=100}
  - {tables: ["7"], solvers: [apd, pgd], set: stop.max_iterations=10000}
  - {tables: ["5.1"], solvers: [ag, nm, nc], set: stop.max_iterations=10000}
  - {tables: ["12"], solvers: [apd, pgd], provisional_seconds: 30}
