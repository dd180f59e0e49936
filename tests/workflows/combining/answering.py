from tests.support import (
    ME,
)
from workflows import finish
from workflows.combining import combine


def combined(ours, theirs, pick=None):
    """Answers every clash with `pick(choices)`."""
    answers = {}
    while (outcome := finish(combine(ours, theirs.folder, answers=answers, **ME))).clashes and pick:
        answers |= {clash.key: pick(list(clash.choices)) for clash in outcome.clashes}
    return outcome
