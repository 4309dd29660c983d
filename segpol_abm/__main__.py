"""`python -m segpol_abm` is the same as `segpol`."""

from segpol_abm.cli import main

main()
