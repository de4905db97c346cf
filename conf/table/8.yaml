title: Observed curvatures in the runs of Table 7
paper: ac-acg
finding: >-
  The paper seems to print ac's four Max in the wrong order.
rows_of: ["7"]
solvers: [ac, act]
metrics: [curvature_max, curvature_avg, good_percent]
max_of_averages: [act]
