"""Scores, standings and significance."""
