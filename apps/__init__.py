"""The application model, the shipped applications and the kernel library. Internal."""
