"""From a table to results: which columns are what, and which rows count."""
