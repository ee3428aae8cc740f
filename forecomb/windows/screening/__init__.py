"""Finding wild estimates, and actuals on another basis, from what was known at the time."""
