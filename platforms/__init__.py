"""The machine model and the shipped platforms. Internal."""
