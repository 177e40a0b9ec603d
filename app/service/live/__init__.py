"""Live traffic: readings, incidents, feeds, and the background work that keeps them current."""
