"""Import photos, tables and video."""
