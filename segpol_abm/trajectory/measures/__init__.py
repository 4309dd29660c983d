"""Measures of one frame. docs/measures.md defines each."""
