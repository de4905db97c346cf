"""The methods as in released code, each written as its difference from the printed one.

The differences were read from the MATLAB in Kong's `nc_opt` repository, at commit 85473c6.
"""
