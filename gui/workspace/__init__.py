"""The open catalog: changes, undo, and work in the background."""
