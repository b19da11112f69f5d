"""The conformance vectors: their generator, and a runner for any reader. See spec/conformance.md."""
