"""Certificates: the model that they are about, and their checker."""
