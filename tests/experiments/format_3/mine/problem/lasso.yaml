_target_: old_lasso.lasso
