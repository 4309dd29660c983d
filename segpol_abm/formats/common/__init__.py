"""What the readers and writers of several tools share."""
