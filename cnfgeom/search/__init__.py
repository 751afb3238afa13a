"""Choosing coefficient vectors: `select`, the methods and their results."""
