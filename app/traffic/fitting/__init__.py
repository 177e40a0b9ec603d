"""Learning travel times, and how far to trust them, from past readings. Arrays in, records out."""
