"""Renderers for the terminal, figures, report and files. They know no analysis by name."""
