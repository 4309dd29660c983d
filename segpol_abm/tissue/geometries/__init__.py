"""The kinds of tissue."""
