"""Trace photos outside a catalog, and correct or repeat the traces inside one."""

from workflows.tracing._correcting import save_trace, set_scores
from workflows.tracing._files import TracedFile, trace_files
from workflows.tracing._retracing import retrace

__all__ = ["TracedFile", "retrace", "save_trace", "set_scores", "trace_files"]
