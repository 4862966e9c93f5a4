"""Correlated output from one long run."""
