# Nonnegative factorisation of the AT&T faces (Table 14)
_target_: problems.nmf.NMF
rank: 20
init: null # uniform | random; null is the paper's uniform, or random with your own data
rescale: null # divide the matrix by its norm; null is true with your own data
rows: null
columns: null
data: null
seed: 0
kernels: fast

# How `data` is read; see docs/data.md
variable: null
header: null
drop: null
images: false

paper:
  ad: {m0: 1000}
  act: {alpha: 0.7}
  ac: {alpha: 0.7, curvature: abs} # abs is fitted; see conf/forms.yaml
