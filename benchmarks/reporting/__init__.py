"""Plots, pages, tables and the words in them."""
