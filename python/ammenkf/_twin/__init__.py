"""Twin experiments: a known truth, observations drawn from it, and scores against it."""
