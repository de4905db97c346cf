title: Our method auto against the other solvers, on every row of the papers' tables
note: >-
  "7: M=13" is that row of Table 7. Every solver of a row has the same budget of prox evaluations.
  A run that a paper's table needs goes on beyond it.
rows_of: ["1", "3", "5", "7", "10", "12", "14", "5.1"]
solvers: [ag, nm, up, nc, ad, act, ac, acf, apd, pgd, fista, panoc, auto]
beyond_budget: [ag, nm, up, nc, ad, act, ac, acf, apd, pgd]
metrics: [prox_evals, grad_evals, seconds, objective]
# At least 4 times the best count of the papers' solvers, and twice on matrix completion.
# Each is that, rounded up to two digits, and at least 60.
budgets:
  "1: M=1e6 m=1e6": 60
  "1: M=1e6 m=1e5": 5400
  "1: M=1e6 m=1e4": 5000
  "1: M=1e6 m=1e3": 8300
  "1: M=1e6 m=1e2": 4500
  "1: M=1e6 m=1e1": 7800
  "3: M=1e6 m=1e6": 60
  "3: M=1e6 m=1e5": 580
  "3: M=1e6 m=1e4": 950
  "3: M=1e6 m=1e3": 970
  "3: M=1e6 m=1e2": 1100
  "3: M=1e6 m=1e1": 900
  "5: M=1e6 m=1e6": 60
  "5: M=1e6 m=1e5": 64
  "5: M=1e6 m=1e4": 96
  "5: M=1e6 m=1e3": 110
  "5: M=1e6 m=1e2": 110
  "5: M=1e6 m=1e1": 110
  "7: M=13": 1500
  "7: M=25": 2500
  "7: M=38": 3400
  "7: M=50": 1600
  "10: M=2.33": 60
  "10: M=4": 60
  "10: M=63": 130
  "10: M=60.67": 160
  "12: M=4.4": 830
  "12: M=8.9": 980
  "12: M=20": 1900
  "12: M=30": 1800
  "14: faces": 190
  "5.1: M=125 m=5": 2700
  "5.1: M=625 m=5": 4400
  "5.1: M=3125 m=5": 7400
  "5.1: M=3125 m=25": 4400
  "5.1: M=3125 m=125": 2800
  "5.1: M=3125 m=625": 970
