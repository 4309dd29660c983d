"""The results of Albert and Othmer (2003), recomputed. No other code is specific to their model."""
