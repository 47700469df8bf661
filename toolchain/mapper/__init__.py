"""The mapping flow: from an application and a machine to a simulated plan. Internal."""
