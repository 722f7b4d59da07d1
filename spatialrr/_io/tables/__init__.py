"""Readers of tables. `read.read_table` chooses among them, and each gives a `RawTable`."""
