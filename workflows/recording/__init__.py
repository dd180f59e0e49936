"""Enter and correct the records of sightings and sharks, and which photos belong to each."""

from workflows.recording._regrouping import join_sightings, join_within, separate_photos
from workflows.recording._removing import remove_photos, remove_sightings
from workflows.recording._sightings import add_sighting, edit_sightings

__all__ = [
    "add_sighting",
    "edit_sightings",
    "join_sightings",
    "join_within",
    "remove_photos",
    "remove_sightings",
    "separate_photos",
]
