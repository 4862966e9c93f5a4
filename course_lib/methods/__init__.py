"""The statistics, on NumPy and SciPy alone: what all topics share, then a folder a topic."""
