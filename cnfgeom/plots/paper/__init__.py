"""The paper's Figs. 1 to 10."""
