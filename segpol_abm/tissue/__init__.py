"""Cells and their contacts, with nothing of rules."""

# A tissue looks its geometry up by name, so the table must be filled before any tissue exists.
from segpol_abm.tissue import geometries as geometries
