"""The real data that come with the package."""
