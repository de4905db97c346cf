title: Table 14's ac and act, with and without care for rounding
note: >-
  literal=true evaluates the curvature and the certificate as the paper prints them. The certificate
  then rounds to zero, and the run stops with its true residual far above the tolerance.
rows_of: ["14"]
solvers: [ac, ac literal=true, act, act literal=true]
metrics: [iterations, residual, tolerance]
cells:
  - {solvers: [ac literal=true, act literal=true], set: stop.max_iterations=200}
