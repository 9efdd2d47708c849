"""Sequential designs for expensive random simulations."""
