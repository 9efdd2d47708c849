"""What a fitted metamodel says, and how good it is."""
