"""The one study: its settings, its events, and asking and telling."""
