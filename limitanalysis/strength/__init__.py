"""Strength criteria, one to a file."""
