"""The statistics behind the `auto` metamodel and the `adaptive` strategy; docs/adaptive.md has the method."""
