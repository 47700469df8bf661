"""Firmware output: C from a plan, and building and running it. Internal."""
