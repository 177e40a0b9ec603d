"""Lower bounds on the rest of a trip, which make the search an A*."""
