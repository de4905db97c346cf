# ADAP-NC-FISTA as it was run for Table 5.1
_target_: solvers.released.ad.ADReleased
