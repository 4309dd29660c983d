"""The results of Albert and Othmer (2003), computed afresh. Only this folder knows of the fly."""
