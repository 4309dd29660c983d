"""The compiled engine.

Its kernels are the same for every model, so Numba compiles them once and keeps them on disk. A
model reaches them only as arrays of numbers.
"""
