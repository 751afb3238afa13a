"""The paper's algorithms in plain NumPy, to be read beside it.

Each is written as a user's own method would be. The tests hold the compiled methods to them.
"""
