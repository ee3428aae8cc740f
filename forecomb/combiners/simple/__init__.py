"""Averages that need no solver."""
