"""Judging solvers against the front."""
