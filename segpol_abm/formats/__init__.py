"""Files as networks and tissues: our own model files, CSV, and the tools that `table.py` lists."""
