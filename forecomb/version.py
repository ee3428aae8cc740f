"""The package version, recorded with every run."""

VERSION = "0.2.0"
