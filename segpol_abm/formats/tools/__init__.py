"""A file or a folder for each outside tool, with its reader and its writer. `formats/table.py` lists them."""
