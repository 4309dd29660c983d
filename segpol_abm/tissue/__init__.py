"""Cells and their contacts, independent of any rules."""

# A tissue looks its geometry up by name, so the table must be filled before any tissue exists.
from segpol_abm.tissue import geometries as geometries
