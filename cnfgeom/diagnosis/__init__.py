"""Why a method misses the optimum, and finding channels on which it does."""
