"""The live connection to Skyline: its two pipes, and applying a choice over them."""
