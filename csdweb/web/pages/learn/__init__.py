"""/learn: how the method works, in five figures to touch. Each is a module with `layout` and `register`."""
