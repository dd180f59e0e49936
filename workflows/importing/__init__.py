"""Bring photos, videos and tables of sightings into a catalog.

The stages are `_gathering` (which files, and by `_clips` which frames), `_examining` (trace and
copy, on all cores) and `_filing` (one transaction for each photo). Any stage can be stopped, and
the same import then finishes it.
"""

from workflows.importing._pipeline import import_photos
from workflows.importing._rejoining import join_bursts
from workflows.importing._terms import Imported, ImportOptions, Skipped, VideoFrame

__all__ = ["ImportOptions", "Imported", "Skipped", "VideoFrame", "import_photos", "join_bursts"]
