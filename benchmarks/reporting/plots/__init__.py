"""Figures as PNG, SVG or PDF. Importing this is cheap: matplotlib loads when one is drawn."""

from cyclefront.benchmarks.reporting.plots.canvas import check_plot_path
from cyclefront.benchmarks.reporting.plots.front import plot_front
from cyclefront.benchmarks.reporting.plots.gantt import plot_gantt

__all__ = ["check_plot_path", "plot_front", "plot_gantt"]
