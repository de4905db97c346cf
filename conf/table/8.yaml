title: Observed curvatures in the runs of Table 7
paper: ac-acg
rows_of: ["7"]
solvers: [ac, act]
metrics: [curvature_max, curvature_avg, good_percent]
max_of_averages: [act]
