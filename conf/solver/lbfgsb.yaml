# SciPy's L-BFGS-B, for an h that is a box, an orthant or nothing
_target_: solvers.lbfgsb.LBFGSB
memory: 10
