"""The statistics behind the `auto` metamodel; docs/background/adaptive.md has the method."""
