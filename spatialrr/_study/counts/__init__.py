"""Stage 4: denominators, age groups and the reference, and the sums that analyses ask for."""
