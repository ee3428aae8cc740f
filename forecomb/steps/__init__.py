"""The job's steps as plain functions. Commands, flows and the Python API wrap them."""
