"""Simulations, each with its exact truth."""
