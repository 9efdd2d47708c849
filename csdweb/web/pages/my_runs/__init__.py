"""My runs."""
