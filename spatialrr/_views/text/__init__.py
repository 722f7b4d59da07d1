"""A result in words: its findings and its methods, for every view."""
