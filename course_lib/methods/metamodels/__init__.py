"""Models of a model: regression, screening and curves."""

# This folder's path was once that of curves.py, so compatibility.py cannot stand in for it.
from .curves import Metamodel as Metamodel
from .curves import fit_metamodel as fit_metamodel
