"""The versions of what is computed from a photo."""

TRACER_VERSION = 5
"""Stored with each trace. Raise it whenever the tracer would give other points."""

DESCRIPTOR_VERSION = 5
"""Part of the cached index's name. Raise it whenever descriptions would change."""
