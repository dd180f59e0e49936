"""Bring another laptop's catalog into this one. docs/formats.md gives the rules."""

from workflows.combining._applying import Combined, combine
from workflows.combining._reconciling import Clash

__all__ = ["Clash", "Combined", "combine"]
