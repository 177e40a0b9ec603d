"""Learning travel times, and how far to trust them. Arrays in, records out."""
