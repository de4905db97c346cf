title: Where up stops on the test of its released code, and where it has a true certificate
note: >-
  These are the published instances. A run that only the released test stops is uncertified, and is not
  counted as converged.
rows_of: ["7", "12", "14"]
solvers: [up_released, up_released literal=true]
names: {up_released: Certificate, up_released literal=true: Released test}
metrics: [iterations, objective]
