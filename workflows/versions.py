"""Name the program that made a result, so that a published number can be traced."""

import re

from formats.version import __version__
from imaging.versions import DESCRIPTOR_VERSION, TRACER_VERSION

STORED_VERSION = f"{__version__}+tracer{TRACER_VERSION}.descriptor{DESCRIPTOR_VERSION}"
"""For saved runs, as a PEP 440 version with a local part."""


def readable_version(stored: str) -> str:
    """Spell out a saved run's version. An older run has only the program's."""
    return re.sub(r"\+tracer(\d+)\.descriptor(\d+)$", r" (tracer \1, descriptor \2)", stored)


PROGRAM = f"Finmark {readable_version(STORED_VERSION)}"

CITATION = (
    "The Finmark contributors (2026). Finmark: fin photo-identification and mark-recapture for "
    f"white-shark researchers. Version {__version__}. Computer software."
)
