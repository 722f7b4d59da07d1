"""The publishers' dialects. To add one, write its module and list it here.

Its `read(file)` gives None for a file that is not in its dialect. Otherwise it gives the table,
with a `Dialect` that states the traits that later stages must allow for.
"""

from spatialrr._io.tables.dialects import satscan, seerstat, wonder

# Tried in this order. WONDER is known only by its parsed table, so it comes last.
DIALECTS = (seerstat, satscan, wonder)
