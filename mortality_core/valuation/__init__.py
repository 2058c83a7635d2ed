"""Bases, survival, annuities and schemes."""
