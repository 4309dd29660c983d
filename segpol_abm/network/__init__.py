"""One cell's rules, with nothing of geometry."""
