"""Fitting input models, and testing the fit."""
