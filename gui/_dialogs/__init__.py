"""Dialogs. Each asks, and leaves the doing to a workflow."""
