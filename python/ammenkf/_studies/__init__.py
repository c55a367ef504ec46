"""Many runs of an experiment: tuning and sweeps."""
