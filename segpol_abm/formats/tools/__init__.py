"""A file or a folder for each outside tool. Each defines the `FORMAT` that `formats/table.py` lists."""
