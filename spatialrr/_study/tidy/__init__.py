"""Stage 1: from a table of any layout to a `LongTable`, with its numbers, ages and years read."""
