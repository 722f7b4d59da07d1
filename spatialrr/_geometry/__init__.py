"""The geometry of a layer on the globe: centroids, neighbours and the repair of shapes."""
