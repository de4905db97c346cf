title: The methods as their papers print them, and as the released code has them
note: The paper's PGD is pgd increase=1, which cycles between two points.
rows_of: ["1", "3", "5", "7", "10", "12", "14", "5.1"]
solvers: [up, up_released, ad, ad_released, apd, apd_released, pgd, pgd increase=1]
metrics: [iterations, prox_evals, objective]
cells:
  - {tables: ["5.1"], solvers: [up, up_released], skip: true}
  - tables: ["1", "3", "5", "7", "10", "12", "14"]
    solvers: [ad, ad_released, apd, apd_released, pgd]
    skip: true
  - {solvers: [pgd increase=1], set: stop.max_iterations=1001}
