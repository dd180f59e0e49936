"""Combine two catalogs, and put their clashes to the user."""

from pathlib import Path

from gui._dialogs.messages import Dialog, ask_folder, tell
from gui._parts.controls import Choice, Part, column, label, panel, row, scrolled
from gui._workspace import Workspace
from workflows.combining import Clash, Combined, combine

_MOST_CLASHES_SHOWN = 200


def combine_catalogs(workspace: Workspace) -> None:
    if other := ask_folder(
        workspace.window, "Choose the other catalog's folder. It will only be read"
    ):
        _combine(workspace, other, {})


def _combine(workspace: Workspace, other: Path, answers: dict[str, str]) -> None:
    def proceed(outcome: Combined) -> None:
        if not outcome.clashes:
            workspace.undo_stack.clear()
            workspace.changed.emit()
            tell(workspace.window, "Catalogs combined", outcome.summary, outcome.notes)
        elif (dialog := ClashDialog(workspace, outcome.clashes)).ask():
            _combine(
                workspace,
                other,
                answers | {key: choice.value for key, choice in dialog.answers.items()},
            )

    reviewer = workspace.reviewer
    workspace.start(
        "Combining",
        lambda bench: combine(bench.catalog, other, reviewer=reviewer, answers=answers),
        proceed,
    )


class ClashDialog(Dialog):
    def __init__(self, workspace: Workspace, clashes: list[Clash]) -> None:
        super().__init__(workspace.window, "The catalogs disagree", "Combine")
        self.resize(860, 460)
        self.answers: dict[str, Choice] = {}
        lines: list[Part] = []
        for clash in clashes[:_MOST_CLASHES_SHOWN]:
            offered = [
                ("Choose…", None),
                *((meaning, answer) for answer, meaning in clash.choices.items()),
            ]
            choice = self.answers[clash.key] = Choice(clash.question, offered, self._enable)
            choice.setFixedWidth(310)
            lines.append(row((label(clash.question, wrap=True), 1), choice))
        wholesale = [
            ("Answer the rest alike…", None),
            ("Keep what this catalog says", "ours"),
            ("Take what the other says", "theirs"),
            ("One ID means one shark", "same"),
            ("They are different sharks", "different"),
        ]
        offered_at_all = {None, *(answer for clash in clashes for answer in clash.choices)}
        self._rest = Choice(
            "Answer the rest alike",
            [entry for entry in wholesale if entry[1] in offered_at_all],
            self._answer_rest,
        )
        self.add(
            row(
                (label("Nothing has been changed yet. “Here” is the open catalog.", wrap=True), 1),
                self._rest,
            )
        )
        self.add((scrolled(panel(column(*lines, None, margin=4))), 1))
        self._enable()

    def _answer_rest(self) -> None:
        for choice in self.answers.values():
            choice.value = choice.value or self._rest.value
        self._enable()

    def _enable(self) -> None:
        self.action.setEnabled(all(choice.value for choice in self.answers.values()))
