"""What every layer uses: arrays, errors, notes, random streams and declared settings."""
