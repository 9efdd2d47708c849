"""A study as a file: its lines, and the codec between them and the study's events."""
