"""The snapshot, and the use cases that the commands and the HTTP service share."""
