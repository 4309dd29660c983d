"""What to simulate: a network, a tissue, a start, events and timing."""
