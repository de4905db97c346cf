# Support vector machine with the sigmoid loss (Tables 7-8)
_target_: problems.svm.SupportVectorMachine
n: 1000
p: 500
density: 0.05
radius: 50
lam: null # null takes 1/p
data: null
seed: null # null is the paper's draw; with your own data or a holdout it is 0
kernels: fast
standardise: null # bring the features to one scale; null is true with data
intercept: null # null is true with data
init: null # random | means; null is means with data
holdout: 0 # the share of the samples that is kept back to judge the fit

# How `data` is read; see docs/data.md
label: null
header: null
drop: null
variable: null

paper:
  ad: {m0: 1000}
  act: {gamma: 0.002}
