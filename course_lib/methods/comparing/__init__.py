"""Comparing two or more systems."""
