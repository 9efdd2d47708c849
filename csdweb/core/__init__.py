"""Simulators and statistics. numpy and scipy only: no Dash, no disk, no global state."""
