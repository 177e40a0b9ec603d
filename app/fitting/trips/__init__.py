"""Fitting to what vehicles did: their GPS traces, or just the ends and times of their trips."""
