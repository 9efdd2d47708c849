"""Many studies on fresh random numbers: comparisons and lessons."""
