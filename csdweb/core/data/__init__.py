"""Results: replicates with named outputs, one output's observations, and resamples of them."""
