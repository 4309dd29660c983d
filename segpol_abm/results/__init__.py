"""The objects that runs, samples, screens and exact analysis return."""
