"""Flags to keywords, errors to exit codes."""
