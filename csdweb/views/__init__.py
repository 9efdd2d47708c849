"""What there is to show of a study: steps, findings, charts and tables, with their sentences."""
