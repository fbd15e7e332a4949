"""Improving a mechanism by moving, splitting and merging its blocks."""
