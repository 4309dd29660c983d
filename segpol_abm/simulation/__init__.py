"""The Mesa engine. Read `agents.py` and then `model.py`. The rest is machinery for those two."""
