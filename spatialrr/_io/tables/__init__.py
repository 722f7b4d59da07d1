"""One reader for each dialect of table, all giving a RawTable."""
