# Sparse principal components over the Fantope (Tables 9-11)
_target_: problems.sparse_pca.SparsePCA
p: 1200
s: 10
r: null # null is 5, but with data at most half the number of features
b: 3
beta: 0.33 # as Table 9 prints them; the tables take 1/3 and 5/3
mu: 1.67
lam: null # null is 0.25, but with data it is scaled to their correlations
samples: 80
data: null
seed: 0
kernels: fast
standardise: null # scale each feature to variance 1; null is true with data

# How `data` is read; see docs/data.md
variable: null
header: null
drop: null
images: false
