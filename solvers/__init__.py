"""Exact engines, the anytime search, fronts, and the running of any solver."""
