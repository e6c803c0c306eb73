"""The engines on CP-SAT and on MILP solvers."""
