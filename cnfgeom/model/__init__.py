"""Rings, channels and the rate."""
