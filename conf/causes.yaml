# What is known of our differences from the published figures. An entry covers the figures that fit all
# of its lists, and its command is an argument list of `python run.py` that shows the cause.
- {tables: ["1"], rows: [M=1e6 m=1e5], solvers: [ag, nc], metrics: [iterations],
   cause: "probably a misprint of one or two digits, as the other rows match", command: tables 1}
- {tables: ["6"], rows: [M=1e6 m=1e6], solvers: [act], metrics: [curvature_avg],
   cause: "probably two digits swapped, as the other rows match", command: tables 6}
- {tables: ["14"], solvers: [ac, act], metrics: [iterations],
   cause: the paper's run stops through rounding, command: tables rounding}
- {tables: ["7"], rows: [M=13], solvers: [nc], metrics: [seconds],
   cause: "nc's count varies widely between draws, and is high on ours", command: tables seeds-7}
- {tables: ["7"], rows: [M=38], solvers: [ad], metrics: [seconds],
   cause: the time follows a count that is as far off, command: tables 7}
- {tables: ["14"], solvers: [nm], metrics: [seconds],
   cause: the time follows a count that is as far off, command: tables 14}
- {tables: ["10"], rows: [M=4], solvers: [ag], metrics: [seconds],
   cause: the paper's time per iteration is over twice that of its other rows, command: tables 10}
