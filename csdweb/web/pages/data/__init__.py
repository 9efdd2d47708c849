"""Your data, which starts a study from results."""
