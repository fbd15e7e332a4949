"""Factors of safety and the yield acceleration."""
