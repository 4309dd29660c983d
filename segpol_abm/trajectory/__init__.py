"""What runs and searches produce, as plain data: frames, histories, attractors and measures."""
