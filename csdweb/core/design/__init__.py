"""Where to simulate next: the ask/tell study and its strategies."""
