# Tiny instances on which a few iterations show whether the built-in code behaves as it did.
# The data files are made up.
problems.qp.QuadraticProgram: {l: 4, n: 10, density: 0.2, M: 1e4, m: 1e3}
problems.svm.SupportVectorMachine: {n: 30, p: 20, density: 0.2}
problems.sparse_pca.SparsePCA: {p: 12, s: 6, r: 3}
problems.matrix_completion.MatrixCompletion: {mu_beta: 2, data: ratings.csv}
problems.nmf.NMF: {rank: 2, init: random, data: matrix.csv}
problems.qsdp_equality.qsdp_equality: {n: 6, l: 3}
problems.max_quadratics.max_quadratics: {n: 5, count: 3}

# These settings bring in more code when a run gives them. Its probe then takes the value here.
switches:
  problems.svm.SupportVectorMachine: {data: samples.csv, holdout: 0.25, lam: 0.1}
  problems.sparse_pca.SparsePCA: {data: matrix.csv}
  problems.matrix_completion.MatrixCompletion: {holdout: 0.25, rows: 5, columns: 5}
  problems.nmf.NMF: {rows: 6, columns: 5}
