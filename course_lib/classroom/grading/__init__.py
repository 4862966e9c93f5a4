"""Grading a class: finding the notebooks, running them, and writing the marks."""
