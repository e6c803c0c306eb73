"""The speed benchmark: `python -m cyclefront.benchmarks.speed`."""
