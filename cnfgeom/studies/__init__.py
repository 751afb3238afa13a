"""Monte Carlo runs, their statistics, and the lessons built on the engine."""
