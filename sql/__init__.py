"""The schema, views and queries, shipped as package data."""
