"""Reading and writing networks and tissues: our model files, CSV, and the tools that `table.py` lists."""
