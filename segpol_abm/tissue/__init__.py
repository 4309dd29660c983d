"""Cells and their contacts, with nothing of rules."""
