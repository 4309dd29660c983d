"""Genes set the forces between cells: the settings, and the process that follows them."""
