"""Every tool. A new one is a module with a `TOOL`, and a line here."""

from analysis.abundance import (
    assumptions,
    bayes,
    cjs,
    closed,
    fit_tests,
    jolly_seber,
    petersen,
    planning,
    popan,
    schnabel,
    sensitivity,
)
from analysis.tool import Tool

_MODULES = (
    *(bayes, assumptions, sensitivity, petersen, schnabel, closed),
    *(cjs, popan, jolly_seber, fit_tests, planning),
)
TOOLS: dict[str, Tool] = {module.TOOL.name: module.TOOL for module in _MODULES}
