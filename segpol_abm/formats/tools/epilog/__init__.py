"""EpiLog's projects."""
