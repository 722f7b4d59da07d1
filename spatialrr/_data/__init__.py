"""What the inputs mean: age groups, standards, area ids, the counts array."""
