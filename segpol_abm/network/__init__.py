"""One cell's rules, which know nothing of geometry."""
