"""Read channels and write results."""
