"""Heavy computing: the sums over all pairs of areas, threads, Dask and progress bars."""
