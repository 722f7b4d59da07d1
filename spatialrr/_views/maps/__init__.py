"""A layer laid out on a page, for the figures and the report alike."""
