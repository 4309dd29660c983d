"""What a cell is built from: its rules, its signals, and checks on subclasses."""
