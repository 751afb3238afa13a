"""Readers of binary array files."""
