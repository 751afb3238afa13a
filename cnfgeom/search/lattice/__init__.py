"""LLL reduction and sphere decoding."""
