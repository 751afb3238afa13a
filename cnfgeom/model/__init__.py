"""Rings, exact numbers, channels and the rate."""
