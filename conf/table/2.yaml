title: Observed curvatures in the runs of Table 1
paper: ac-acg
rows_of: ["1"]
solvers: [ac, act]
metrics: [curvature_max, curvature_avg, good_percent]
max_of_averages: [act]
