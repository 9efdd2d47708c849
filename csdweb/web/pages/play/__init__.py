"""/play: the reader chooses where to simulate, with the truth hidden."""
