"""Tests of the readers against the vectors, and of the vectors against the specification."""
