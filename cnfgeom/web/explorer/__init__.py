"""The explorer: an interactive page, and the server behind it."""
