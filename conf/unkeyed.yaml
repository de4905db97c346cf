# The value at which a setting is left out of a run's key: the default that it first had.
# Add a line for a new setting. Never change one, or a stored run would pass for one of other settings.
problems.matrix_completion.MatrixCompletion: {mu_beta: 5.0, theta: 1.5, rows: null, columns: null, data: null,
  seed: 0, kernels: fast, duplicates: error, header: null, fields: null, missing: null, drop: null, variable: null,
  centre: false, init: random, holdout: 0.0,
  standardise: false}
problems.max_quadratics.max_quadratics: {n: 20, count: 5, y_tol: 1.0e-05, seed: 0}
problems.nmf.NMF: {rank: 20, init: uniform, rows: null, columns: null, data: null, seed: 0, kernels: fast,
  variable: null, header: null, drop: null, images: false,
  rescale: false}
problems.qp.QuadraticProgram: {l: 50, n: 200, density: 0.025, M: 1000000.0, m: 1000000.0, seed: 777, kernels: fast}
problems.qsdp_equality.qsdp_equality: {constraints: 3, constraint_tol: 1.0e-05, l: 5, n: 12, density: 1.0,
  M: 125.0, m: 5.0, seed: 7, kernels: fast, framework: penalty}
problems.sparse_pca.SparsePCA: {p: 1200, s: 10, r: 5, b: 3.0, beta: 0.33, mu: 1.67, lam: 0.25, samples: 80,
  data: null, seed: 0, kernels: fast, variable: null, header: null, drop: null, images: false, standardise: false}
problems.svm.SupportVectorMachine: {n: 1000, p: 500, density: 0.05, radius: 50.0, lam: null, data: null,
  seed: 0, kernels: fast, label: null, header: null, drop: null, variable: null, standardise: false, holdout: 0.0,
  intercept: false, init: random}
solvers.ac.AC: {alpha: 0.5, gamma: 1.0e-06, gamma0: 0.01, curvature: positive, literal: false}
solvers.acf.ACF: {alpha: 0.5, gamma: 0.01, bad_x: prox, project: true, literal: false,
  curvature: positive}
solvers.act.ACT: {alpha: 0.5, gamma: 0.01, literal: false}
solvers.ad.AD: {M0: 1.0, m0: 1.0, theta: 1.25}
solvers.ag.AG: {step_fraction: 0.99}
solvers.apd.APD: {m0: null, M0: 1.0, theta: 4.0, alpha: 2.0, beta: 2.0, monotone: false}
solvers.auto.Auto: {memory: 5, favours_momentum: null}
solvers.fista.FISTA: {increase: 2.0, decrease: 1.1, restart: true}
solvers.lbfgsb.LBFGSB: {memory: 10}
solvers.nc.NC: {step_fraction: 0.99, A0: 5000.0}
solvers.nm.NM: {step_fraction: 0.99, eta: 0.8, delta: 1.0}
solvers.panoc.PANOC: {memory: 10, step_fraction: 0.95, strictness: 0.95}
solvers.pgd.PGD: {L0: 1.0, increase: 2.0, decrease: 2.0}
solvers.released.ad.ADReleased: {}
solvers.released.apd.APDReleased: {m0: 0.0001, M0: 1.0, theta: 1.0, beta: 3.0}
solvers.released.up.UPReleased: {gamma1: 0.4, gamma2: 0.4, gamma3: 1.0, delta: 0.01, sigma: 1.0e-10, trials: bb,
  literal: false}
solvers.up.UP: {gamma1: 0.5, gamma2: 0.5, gamma3: 1.0, delta: 0.001, sigma: 1.0e-10, trials: bb}
