"""Exact answers. Each says whether it is complete, and a limit gives what was found, never a guess."""
