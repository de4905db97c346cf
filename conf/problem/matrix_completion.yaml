# Low-rank completion of MovieLens 100K (Tables 12-13, acf-1)
_target_: problems.matrix_completion.MatrixCompletion
mu_beta: null # null is 5, but with standardise it follows the number of ratings
theta: null # null is 1.5, but with standardise it follows the number of ratings
rows: null
columns: null
data: null
seed: null # null is the paper's draw; with your own data or a holdout it is 0
kernels: fast
standardise: null # divide the ratings by their deviation; null is true with your own data
centre: null # subtract the mean rating; null is true with standardise
init: null # random | zero; null is zero with standardise
holdout: 0 # the share of the ratings that is kept back to judge the fit

# How `data` is read; see docs/data.md
duplicates: error # error | last | mean
header: null
fields: null
missing: null
drop: null
variable: null

paper:
  tol: 5e-4
  act: {alpha: 0.1}
  acf: {bad_x: extrapolate}
