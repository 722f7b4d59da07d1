"""One module for each public function and its result."""
