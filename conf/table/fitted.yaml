title: The methods as their papers print them, and as we have fitted them
rows_of: ["1", "3", "5", "7", "10", "12", "14", "5.1"]
solvers:
  - ac curvature=positive
  - ac
  - acf bad_x=extrapolate curvature=signed
  - acf
  - up trials=last
  - up_released
  - up
names:
  ac curvature=positive: ac printed
  ac: ac fitted
  acf bad_x=extrapolate curvature=signed: acf printed
  acf: acf fitted
  up trials=last: up printed
  up_released: up released
  up: up fitted
metrics: [iterations, prox_evals]
cells:
  # The tables run ac as printed on these.
  - {tables: ["7", "10", "12"], solvers: [ac], skip: true}
  # The stored run of the fitted acf ends at a budget on this one.
  - {tables: ["14"], solvers: [acf], skip: true}
  - {tables: ["1", "3", "5", "7", "10", "12", "14"], solvers: [up, up_released], skip: true}
  # The two forms of ac differ so little that one processor must solve both, and most of the tables'
  # runs are from another. A warm-up changes no step, and gives this study runs of its own.
  - {solvers: [ac], set: warm_up=true}
  - {solvers: [ac curvature=positive], set: stop.max_iterations=200000}
  # Each cap is at least five times the count of the fitted form.
  - {solvers: [acf bad_x=extrapolate curvature=signed], set: stop.max_iterations=5000}
  - tables: ["1", "7", "5.1"]
    solvers: [acf bad_x=extrapolate curvature=signed]
    set: stop.max_iterations=20000
  - {solvers: [up trials=last], set: stop.max_iterations=200000}
