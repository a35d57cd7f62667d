"""The parts of calibrate_noise.py."""
