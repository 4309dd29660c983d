"""What runs and searches leave behind, as plain data: frames, histories, attractors and measures."""
