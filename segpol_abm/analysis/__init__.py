"""Exact analyses. A search that meets a limit returns what it has found, and says that it is incomplete."""
