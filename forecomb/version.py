"""The package version, recorded with every run."""

VERSION = "0.1.0"
