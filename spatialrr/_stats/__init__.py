"""The statistics, on arrays. Symbols and equations M1, M2, ... are those of docs/methods.md.

A cell is one age group of one area: the last axis of an array, after the areas.
"""
