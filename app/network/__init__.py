"""The road network as parallel arrays."""
