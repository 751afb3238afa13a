"""Tilings, cells, their exact overlay and the inscribed square."""
