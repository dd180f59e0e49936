"""Numbers to estimates."""


class AnalysisError(ValueError):
    """The data or the settings cannot be analysed. The message names the field and the cure."""
