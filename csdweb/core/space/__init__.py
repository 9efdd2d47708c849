"""Where one may simulate: the factors, their region, and every generator of points in it."""
