"""The command line. Its commands, flags and JSON are stable; these modules are internal."""

from cli._root import run

__all__ = ["run"]
