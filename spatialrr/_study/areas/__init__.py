"""Stage 2: which area each row is in, and each area's shape and parent."""
