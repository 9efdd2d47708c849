"""The first screen, which starts a study of a model."""
