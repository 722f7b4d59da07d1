"""The door: read the inputs, check them, and hand the analyses one Study."""
