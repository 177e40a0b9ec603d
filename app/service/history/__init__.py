"""Fitting the model to the past, and testing it on days that it has not seen."""
