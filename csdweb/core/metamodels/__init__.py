"""The metamodels."""
