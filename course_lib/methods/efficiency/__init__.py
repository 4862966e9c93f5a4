"""The same precision from fewer runs."""
