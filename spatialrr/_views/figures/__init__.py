"""The figures. Each is a function that draws result data on a `Canvas`."""
