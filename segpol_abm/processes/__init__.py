"""What goes on at every step beside the genes."""
