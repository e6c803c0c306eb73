"""Small instances on which a solver does badly."""
