"""What every layer uses: errors, limits, checks, progress, and text as people save it."""
