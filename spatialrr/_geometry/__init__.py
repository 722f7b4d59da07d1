"""From a layer's shapes to one place an area."""
