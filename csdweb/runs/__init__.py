"""The journal, the store, and running a study locally or on a cluster."""
