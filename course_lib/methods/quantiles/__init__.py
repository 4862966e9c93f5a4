"""Intervals for a quantile, from each kind of output."""
