title: Observed curvatures in the runs of Table 5
paper: ac-acg
rows_of: ["5"]
solvers: [ac, act]
metrics: [curvature_max, curvature_avg, good_percent]
max_of_averages: [act]
