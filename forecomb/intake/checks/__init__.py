"""Whether rows are plausible: the built-in rules, and the user's own suites."""
