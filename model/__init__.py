"""Instances, schedules, the verifier, results and the solver interface."""
