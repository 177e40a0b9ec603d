"""Fitting to link histories: travel times averaged over a few minutes, as sensors give them."""
