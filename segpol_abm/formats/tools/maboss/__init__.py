"""MaBoSS's pair of files, .bnd and .cfg."""
