# What is known of our differences from the published figures. An entry covers the figures that fit all
# of its lists, and its command is an argument list of `python run.py` that shows the cause.
- {tables: ["1"], rows: [M=1e6 m=1e5], solvers: [ag, nc], metrics: [iterations],
   cause: "probably a misprint of one or two digits, as the other rows match", command: tables 1}
- {tables: ["6"], rows: [M=1e6 m=1e6], solvers: [act], metrics: [curvature_avg],
   cause: "probably two digits swapped, as the other rows match", command: tables 6}
- {tables: ["7"], solvers: [nm], metrics: [iterations],
   cause: "probably a tolerance relative to the larger of 1 and the first gradient's norm, not their sum",
   command: solver=nm problem=svm +stop.relative=false}
- {tables: ["8"], solvers: [ac], metrics: [curvature_max],
   cause: "probably misplaced, as the column holds our four values in another order", command: tables 8}
- {tables: ["11"], rows: [M=2.33, M=4], solvers: [act], metrics: [curvature_max, curvature_avg],
   cause: "probably a norm that counts the X block twice, as the published Max exceeds M", command: tables 11}
- {tables: ["10", "11"], rows: [M=4], solvers: [ac, act], metrics: [iterations, curvature_max, curvature_avg, good_percent],
   cause: "the draw, as one seed in ten gives the published count",
   command: "-m solver=ac,act problem=sparse_pca problem.beta=0.3333333333333333 problem.mu=3.3333333333333335
     problem.lam=1 'problem.seed=range(100)' results_dir=results/draws"}
- {tables: ["12", acf-1], solvers: [up], metrics: [iterations, objective],
   cause: "probably the released code's stopping test, which certifies nothing", command: tables up-stop}
- {tables: ["14"], solvers: [ac, act], metrics: [iterations],
   cause: the paper's run probably stops through rounding, command: tables rounding}
- {tables: ["14"], solvers: [nm], metrics: [seconds],
   cause: the time follows a count that is as far off, command: tables 14}
- {tables: ["10"], rows: [M=4], solvers: [ag], metrics: [seconds],
   cause: the paper's time per iteration is over twice that of its other rows, command: tables 10}
