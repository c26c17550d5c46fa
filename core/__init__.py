"""Turn files into calibration curves, and one curve into figures of merit."""
