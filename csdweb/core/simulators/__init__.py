"""The built-in simulation models."""
