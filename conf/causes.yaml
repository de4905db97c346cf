# What is known of our differences from the published values, besides what our repeats and other draws
# show by themselves. An entry covers the values that fit all of its lists. `because` is the evidence.
# `see` is the section of results/studies.md that has it, and `command` holds the arguments of
# `python run.py` for a run that shows it. An entry whose cause is unknown says what we can rule out.
- tables: ["1"]
  rows: [M=1e6 m=1e5]
  solvers: [ag, nc]
  metrics: [iterations]
  cause: probably a misprint
  because: only one or two digits differ, and these methods' other rows match to the digit
- tables: ["6"]
  rows: [M=1e6 m=1e6]
  solvers: [act]
  metrics: [curvature_avg]
  cause: probably a misprint
  because: two digits are swapped, and the run's other values match
- tables: ["7"]
  solvers: [nm]
  metrics: [iterations]
  cause: probably another tolerance
  because: the count matches if the tolerance is relative to the larger of 1 and the first gradient's norm,
    and not to their sum
  command: solver=nm problem=svm +stop.relative=false
- tables: ["8"]
  solvers: [ac]
  metrics: [curvature_max]
  cause: probably a misprint
  because: the column holds our four values in another order
- tables: ["11"]
  rows: [M=2.33, M=4]
  solvers: [act]
  metrics: [curvature_max, curvature_avg]
  cause: probably another norm
  because: the published value exceeds M, which no curvature of this problem can in the paper's norm. The values
    suggest that the change of the gradient was measured as √2 times that of its X block
- tables: ["12"]
  rows: [M=8.9]
  solvers: [act]
  metrics: [iterations]
  cause: probably a misprint
  because: two digits are swapped, and the run's objective and curvatures match
- tables: ["12", acf-1]
  solvers: [up]
  metrics: [iterations, objective]
  cause: probably an early stop
  because: the released code stops on a test that certifies nothing, and at the published count our run has
    about the published objective
  see: stops-without-a-certificate
- tables: ["14"]
  solvers: [ac, act]
  metrics: [iterations]
  cause: probably an early stop
  because: with the formulas evaluated literally, rounding stops these methods about then, far from a solution
  see: stops-without-a-certificate
- tables: ["14"]
  solvers: [nm]
  metrics: [iterations]
  cause: unknown
  because: nm's published count is itself in doubt, since the slides give 87 iterations for the time in which the
    paper has 162. ag matches, so the instance and M are right
- tables: ["14"]
  solvers: [up]
  metrics: [iterations]
  cause: unknown
  because: up spends most of its iterations in leaving a saddle near the start, with the short trial step 1/M.
    Trial steps from the size of the negative curvature take 29, which is not the published count either
  command: problem=nmf solver=up solver.trials=bb_abs
- tables: ["14"]
  solvers: [nm]
  metrics: [seconds]
  cause: the count
  because: it is about as far off as the time
- tables: ["10"]
  rows: [M=4]
  solvers: [ag]
  metrics: [seconds]
  cause: an outlier in the paper
  because: its time per iteration is over twice that of its other rows
