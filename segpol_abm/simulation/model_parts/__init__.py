"""What the model is built from: its grid, its population, its bookkeeping, and its fit to Mesa."""
