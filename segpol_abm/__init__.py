"""Simulate and analyse Boolean and multi-level gene networks in tissues, with cells as Mesa agents.

>>> import segpol_abm as sp
>>> sp.run().summary
'wild type, steady after 6 steps'
>>> sp.run(knockout="hh").name
'no segmentation'
"""

import lazy_loader

# The public names are listed in `__init__.pyi`, where editors and type checkers see them. Each is
# imported on first use, so that `segpol --help` loads neither Mesa nor Matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
