"""Equilibrium assignment and critical links."""
