"""RPSS: when to leave, and which way to go, to arrive on time."""
