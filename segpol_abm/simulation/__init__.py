"""The Mesa engine. Read `agents.py` first, then `model.py`."""
