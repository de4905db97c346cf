# Nonnegative factorisation of the AT&T faces (Table 14)
_target_: problems.nmf.NMF
rank: 20
init: uniform # uniform | random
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
