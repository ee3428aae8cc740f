"""What runs the library: the Prefect flows and the command line."""
