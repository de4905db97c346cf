"""Jobs → workers, here or on a cluster, through Hydra."""
