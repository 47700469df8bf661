"""Line schedules, buffers, list scheduling, estimates and bounds. Internal."""
