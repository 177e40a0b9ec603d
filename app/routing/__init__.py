"""Distributions, lower bounds, searches and directions."""
