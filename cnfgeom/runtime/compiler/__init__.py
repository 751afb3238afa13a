"""All the code that imports Numba. It is loaded when the first kernel is needed as machine code."""
