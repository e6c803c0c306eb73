"""Compiled code. Everything here counts time in integer ticks."""
