title: Observed curvatures in the runs of Table 1
paper: ac-acg
finding: >-
  ac's first row needs its fitted form, and act's Max an inferred reading.
rows_of: ["1"]
solvers: [ac, act]
metrics: [curvature_max, curvature_avg, good_percent]
max_of_averages: [act]
