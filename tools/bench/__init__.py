"""Measures apar beside its peers, and writes the results into docs/benchmarks.md."""
