"""What `auto` learns across all series, walking forward a month at a time."""
