"""Map matching: which links a trace of GPS fixes, or a line on a map, runs along."""
