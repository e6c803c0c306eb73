"""Comparisons, studies, plots, reports and reference fronts."""
