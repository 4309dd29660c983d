"""Cells as pixels: finding them in a segmented image, tracing them, making a mesh of them, and drawing them.

In an array called `numbers`, each pixel holds its cell's number from 1, or 0 for the background. The top left
corner of the image is the point 0, and a point (x, y) is the complex number x + iy.
"""
