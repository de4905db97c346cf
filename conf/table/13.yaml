title: Observed curvatures in the runs of Table 12
paper: ac-acg
finding: >-
  Every value matches, act's Max by an inferred reading.
rows_of: ["12"]
solvers: [ac, act]
metrics: [curvature_max, curvature_avg, good_percent]
max_of_averages: [act]
