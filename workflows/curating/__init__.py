"""Put identities right."""

from workflows.curating._conflicts import conflicts, shark_conflicts
from workflows.curating._sharks import merge, move_sightings, rename, split
from workflows.curating.identity import next_name

__all__ = [
    "conflicts",
    "merge",
    "move_sightings",
    "next_name",
    "rename",
    "shark_conflicts",
    "split",
]
