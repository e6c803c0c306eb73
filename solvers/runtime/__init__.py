"""Compiling kernels, threads, and child processes."""
