"""Every tool. A new one is a module with a `TOOL`, and a line here."""

from analysis.abundance import bayes
from analysis.tool import Tool

TOOLS: dict[str, Tool] = {tool.name: tool for tool in (bayes.TOOL,)}
