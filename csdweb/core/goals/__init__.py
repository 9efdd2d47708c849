"""What a study is for: what a run is worth, and how far along it is."""
