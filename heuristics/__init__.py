"""The problem in whole ticks and the algorithms on it. Internal to cpsat-batch; needs NumPy alone."""
