"""What to simulate: a network, a tissue, an initial state, events and an update scheme."""
