"""The SimPy model of the machine. Internal."""
