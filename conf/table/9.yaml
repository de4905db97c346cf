title: Synthetic data sets for sparse PCA
paper: ac-acg
finding: >-
  It lists the settings of Table 10, and holds no results.
note: The paper prints the thirds to two decimals. We inferred them from its values of M in Table 10.
rows_of: ["10"]
parameters: [s, r, p, b, beta, mu, lam]
row_names: [I, II, III, IV]
