"""Writes TypeScript declarations for Python modules."""
