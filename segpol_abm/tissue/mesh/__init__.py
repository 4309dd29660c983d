"""The vertex model: a mesh of polygons, its forces, and the changes to who touches whom.

Nothing here knows of genes. A point (x, y) is the complex number x + iy. All files but mesh.py and
outlines.py need Numba, so import them only when a mesh has to change.
"""
