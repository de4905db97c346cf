title: Synthetic data sets for sparse PCA
paper: ac-acg
rows_of: ["10"]
parameters: [s, r, p, b, beta, mu, lam]
row_names: [I, II, III, IV]
