"""SBML-qual, the standard for exchanging logical models."""
