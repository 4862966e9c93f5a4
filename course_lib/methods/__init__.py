"""The statistics, one file a topic."""
