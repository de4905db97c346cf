# Trials of the parts that a user's own code may call: each operator's arguments, and each reader's file.
# A record holds what they gave, so never change one. An operator gets 9 numbers, as 3 × 3 if `square`.
problems.prox.L0: [{weight: 0.7}]
problems.prox.L1: [{weight: 0.7}, {weight: 0.7, nonnegative: true}]
problems.prox.MCP: [{weight: 0.7}]
problems.prox.SCAD: [{weight: 0.7}]
problems.prox.Affine: [{A: [[1, 2, 3, 4, 5, 6, 7, 8, 9], [1, 0, 1, 0, 1, 0, 1, 0, 1]], b: [1, 2]}]
problems.prox.Ball: [{radius: 1.5}]
problems.prox.Box: [{lower: -0.5, upper: 2}]
problems.prox.ElasticNet: [{l1: 0.7, l2: 0.4}]
problems.prox.Fantope: [{rank: 2, square: true}]
problems.prox.GroupL2: [{groups: [[0, 1, 2], [3, 4], [5, 6, 7, 8]], weight: 0.7}]
problems.prox.L1Ball: [{radius: 1.5}]
problems.prox.NuclearNorm: [{weight: 0.7, square: true}]
problems.prox.Orthant: [{}]
problems.prox.Simplex: [{total: 1.5}, {axis: 1, square: true}]
problems.prox.Spectraplex: [{square: true}]
problems.prox.TopK: [{k: 3}]
problems.prox.TotalVariation: [{weight: 0.7}]
problems.data.load_labelled: samples.csv
problems.data.load_matrix: matrix.csv
problems.data.load_ratings: ratings.csv
problems.data.load_samples: matrix.csv
