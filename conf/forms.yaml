# The papers' methods. A run is as printed unless it has the settings (`when`) of one of its method's departures.
# A departure is `released` if we took it from the authors' code, and `fitted` if we chose it ourselves.
# Its `change` goes on from "it".
solvers.ag.AG: {method: ag}
solvers.nm.NM: {method: nm}
solvers.nc.NC: {method: nc}
solvers.ad.AD: {method: ad}
solvers.act.ACT: {method: act}
solvers.apd.APD: {method: apd}
solvers.ac.AC:
  method: ac
  departures:
    - form: fitted
      when: {curvature: abs}
      change: averages the size of the curvature where its paper averages the positive part
solvers.acf.ACF:
  method: acf
  departures:
    - form: fitted
      when: {curvature: positive}
      change: averages the positive part of the curvature where its paper keeps the sign
    - form: fitted
      when: {bad_x: prox}
      change: does not extrapolate after a bad iteration, though its paper does
solvers.pgd.PGD:
  method: pgd
  departures:
    - {form: released, when: {increase: 1}, change: never shortens its step}
solvers.up.UP:
  method: up
  departures:
    - form: fitted
      when: {trials: fixed}
      change: starts every search from the step 1/M where Kong's paper reuses the last step
    - &absolute_trials
      form: fitted
      when: {trials: bb_abs}
      change: takes the size of a negative curvature for its trial steps
solvers.released.up.UPReleased:
  method: up
  departures:
    - {form: released, change: starts each trial from the rejected one before it}
    - *absolute_trials
solvers.released.ad.ADReleased:
  method: ad
  departures:
    - {form: released, change: estimates its own constants and takes other steps than its paper's}
solvers.released.apd.APDReleased:
  method: apd
  departures:
    - {form: released, change: accepts a point that fails its test of convexity}
