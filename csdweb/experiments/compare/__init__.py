"""Several designs on one built-in model."""
