"""Batched Kriging: B data sets on the same points are fitted and predicted at once."""
