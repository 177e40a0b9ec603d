"""The multi-criteria A*: its loop, its heap, its keys and its dominance rules."""
