"""Job → record: the runner, its checkpoints, and the verification of a saved solution."""
