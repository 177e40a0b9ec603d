"""Distances, snapping, place search and tiles."""
