title: Observed curvatures in the runs of Table 5
paper: ac-acg
finding: >-
  ac's first row needs its fitted form. One Avg looks misprinted.
rows_of: ["5"]
solvers: [ac, act]
metrics: [curvature_max, curvature_avg, good_percent]
max_of_averages: [act]
