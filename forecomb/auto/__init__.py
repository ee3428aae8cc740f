"""The recommended forecast: its signals, what it learns across series, and its intervals."""
