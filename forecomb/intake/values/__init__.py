"""Dates, numbers, names and periods, from the ways in which people write them."""
