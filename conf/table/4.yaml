title: Observed curvatures in the runs of Table 3
paper: ac-acg
rows_of: ["3"]
solvers: [ac, act]
metrics: [curvature_max, curvature_avg, good_percent]
max_of_averages: [act]
