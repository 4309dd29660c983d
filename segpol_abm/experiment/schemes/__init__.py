"""The update schemes."""
