# Sparse principal components over the Fantope (Tables 9-11)
_target_: problems.sparse_pca.SparsePCA
p: 1200
s: 10
r: 5
b: 3
beta: 0.33 # as Table 9 prints them; the tables take 1/3 and 5/3
mu: 1.67
lam: 0.25
samples: 80
data: null
seed: 0
kernels: fast
standardise: false # scale each feature to variance 1

# How `data` is read; see docs/data.md
variable: null
header: null
drop: null
images: false
