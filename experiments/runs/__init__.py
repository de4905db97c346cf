"""Jobs → records: reuse, the scheduler and its back ends, the runner, and checkpoints."""
