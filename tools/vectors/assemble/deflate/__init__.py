"""Deflate segments: spec/deflate.md."""
