title: Observed curvatures in the runs of Table 3
paper: ac-acg
finding: >-
  ac's first row needs its fitted form. One Avg of act is 43% lower, for no known cause.
rows_of: ["3"]
solvers: [ac, act]
metrics: [curvature_max, curvature_avg, good_percent]
max_of_averages: [act]
