"""Stage 3: totals, duplicates and shared populations. Each inference gives a `Decision`."""
