"""A table in, results out: what `analyze` and `summary` do."""
