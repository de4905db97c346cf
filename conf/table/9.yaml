title: Synthetic data sets for sparse PCA
paper: ac-acg
finding: >-
  It lists the settings of Table 10, and holds no results. The paper prints its thirds to two decimals.
rows_of: ["10"]
parameters: [s, r, p, b, beta, mu, lam]
row_names: [I, II, III, IV]
