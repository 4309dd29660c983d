"""Loading and converting experiments, saving runs, and writing files safely."""
