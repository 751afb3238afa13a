"""Compilation, threads and safe writing; no mathematics."""
