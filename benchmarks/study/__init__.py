"""Studies: instances × solvers × seeds, stored run by run, and their reports."""
