title: auto against the other ten solvers, on seeds that played no part in its design
note: The slower solvers have lower limits, since only the best of a row counts.
rows_of:
  - "1: M=1e6 m=1e6"
  - "3: M=1e6 m=1e4"
  - "5: M=1e6 m=1e5"
  - "7: M=13"
  - "10: M=63"
  - "5.1: M=3125 m=125"
vary: {problem.seed: [101, 102]}
solvers: [ag, nm, up, nc, ad, act, ac, acf, apd, pgd, auto]
metrics: [prox_evals, seconds, objective]
cells:
  - {tables: ["3"], solvers: [ag, nm, nc, ad, act, apd, pgd], set: stop.max_iterations=500}
  - {tables: ["5", "10"], solvers: [ag, nm, nc, apd, pgd], set: stop.max_iterations=50}
  - {tables: ["7", "5.1"], solvers: [ag, nm, nc, ad, pgd], set: stop.max_iterations=5000}
