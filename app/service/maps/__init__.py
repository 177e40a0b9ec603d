"""Places, tiles and pictures of a snapshot."""
