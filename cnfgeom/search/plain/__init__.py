"""The paper's algorithms and the default method in plain NumPy, written to be read.

Each is written as a user's own method would be. The tests compare the compiled methods with them.
"""
