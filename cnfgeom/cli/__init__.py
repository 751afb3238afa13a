"""The cnfgeom command: take a request, show the answer."""
