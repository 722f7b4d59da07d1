"""The registry of analyses, one folder for each, and the `Result` that they return."""
