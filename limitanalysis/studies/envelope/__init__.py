"""Failure envelopes."""
