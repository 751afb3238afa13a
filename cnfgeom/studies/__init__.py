"""Monte Carlo studies: the γ_thre table and comparisons of methods."""
