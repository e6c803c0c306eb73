"""Users' own solvers: finding them, calling them, and surviving whatever they do."""
