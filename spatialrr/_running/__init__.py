"""Running many tasks, here or on a cluster, and showing how far they are."""
