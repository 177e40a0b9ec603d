"""The probabilities that may be asked for."""

LEAST_ON_TIME, MOST_ON_TIME = 0.01, 0.999
