"""Several relays: the hub's choice, and the link over F_p."""
