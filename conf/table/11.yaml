title: Observed curvatures in the runs of Table 10
paper: ac-acg
finding: >-
  The draw is unknown, and some published curvatures exceed M.
note: The random samples are our own draw, as the original one is not known.
rows_of: ["10"]
solvers: [ac, act]
metrics: [curvature_max, curvature_avg, good_percent]
max_of_averages: [act]
