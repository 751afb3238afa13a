"""Exact numbers, and the grammar of a typed gain."""
