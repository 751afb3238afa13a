"""Monte Carlo studies: the γ_thre table, misses, and comparisons of methods, hubs and receivers."""
