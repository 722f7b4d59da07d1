"""The numba kernels. Importing any of them loads numba, so do it only for a large map."""
