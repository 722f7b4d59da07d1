"""One writer for each output format. `spatialrr._io.write` chooses among them."""
