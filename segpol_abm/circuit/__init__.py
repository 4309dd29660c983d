"""One cell's plain logic with neighbour tables: what ensembles, solvers and export read."""
