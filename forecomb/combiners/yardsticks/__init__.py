"""The rules that every method is shown beside."""
