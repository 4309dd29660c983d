"""The compiled engine.

Its kernels are the same for every model, so Numba compiles them once and keeps them on disk. A
model reaches them only as arrays of numbers. A change to any file of this folder compiles them all again.
"""

from numba import njit

from segpol_abm.base.machine_code import cached_njit

# Counting references to arrays would cost as much as a step, so kernels that allocate none go without.
allocating_kernel = cached_njit(nogil=True, error_model="numpy")
kernel = cached_njit(nogil=True, error_model="numpy", _nrt=False)
inlined = njit(inline="always", error_model="numpy")
