"""The tests. Without this file, the package called `tests` that Ciw installs would hide them."""
