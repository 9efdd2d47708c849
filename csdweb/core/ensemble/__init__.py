"""The statistics behind the `auto` metamodel; docs/adaptive.md has the method."""
