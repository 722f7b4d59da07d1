"""Figures, the report and the terminal's text."""
