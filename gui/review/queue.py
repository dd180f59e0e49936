"""The review queue, which works from the keyboard alone."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt

from db import queries
from db.records import Decision, Opinion
from formats.words import counted, percent, some_of
from gui.review.candidates import Candidates
from gui.widgets.controls import Caption, button, column, label, row, shortcut, tip
from gui.widgets.messages import ask_text, confirm, error_text
from gui.workspace.page import Page
from gui.workspace.workspace import Workspace
from workflows import Progress, curating, reviewing

if TYPE_CHECKING:
    pass
from gui.review.case import Case, prepare


class ReviewPage(Page):
    """With `disagreements`, it shows the sightings on which two reviewers differ."""

    def __init__(self, workspace: Workspace, *, disagreements: bool = False) -> None:
        super().__init__(workspace)
        self._settles = disagreements
        self._queue: list[str] = []
        self._opinions: dict[str, list[Opinion]] = {}
        self._position = 0
        self._wanted: str | None = None
        self._guest: str | None = None  # asked for, although the queue leaves it out
        self._asides: dict[str, str | None] = {}
        self._ahead: Case | None = None
        self._current = False  # whether the case on show was ranked against the catalog as it is
        self.case: Case | None = None
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.candidates = Candidates(workspace, self)
        self.candidates.moved.connect(self._show_warnings)
        self.place, self._new = Caption("", "heading"), Caption("", "muted")
        self.verdict, self.reason = label("", "verdict"), Caption("")
        self.warning = label("", "warning", wrap=True)
        self.same = button("Same shark (S)", lambda: self._decide("same"), "primary")
        self._not_this = button("Not this one (X)", self._reject)
        actions = {
            "S": self.same,
            "N": button(
                "New shark (N)", lambda: self._decide("new"), hint="Shift+N lets you choose its ID"
            ),
            "T": button(
                "Cannot tell (T)",
                lambda: self._decide("cannot tell"),
                hint="It stays out of estimates, and comes back when a better photo arrives",
            ),
            "X": self._not_this,
            "Space": button("Skip (Space)", lambda: self._step(1), hint="Shift+Space goes back"),
            "F": button("Fix trace (F)", self._fix_trace),
            "D": button(
                "Unusable (D)",
                lambda: self._decide("unusable"),
                hint="Too poor to identify. It stays out of every estimate",
            ),
        }
        for key, each in actions.items():
            shortcut(self, key, each.click)
        shortcut(self, "U", workspace.undo_stack.undo)
        shortcut(self, "Shift+N", lambda: self._decide("new", named=True))
        shortcut(self, "Shift+Space", lambda: self._step(-1))
        workspace.decided.connect(self._follow_undo)
        workspace.changed.connect(self._mark_stale)
        workspace.reviewer_changed.connect(self._start_afresh)
        comparison = self.candidates.comparison
        heading = row(
            self.place,
            (self._new, 1),
            button("Find by ID (I)", self.candidates.look_up),
            comparison.boost,
            comparison.marks,
        )
        footer = row(*actions.values(), None, button("Undo (U)", workspace.undo_stack.undo))
        advice = row(self.verdict, (self.reason, 1))
        self.set_content(
            column(heading, (self.candidates, 1), advice, self.warning, footer, spacing=6)
        )

    @property
    def ready(self) -> bool:
        """Whether what is on screen can be decided on."""
        return (
            self.case is not None
            and self._current
            and (self.candidates.comparison.ready or not self.case.photos)
        )

    def go_to(self, sighting_id: str) -> None:
        """It is shown even if it is set aside, or has no fin."""
        self._wanted = self._guest = sighting_id
        self.refresh()

    def refresh(self) -> None:
        catalog = self.workspace.catalog
        self._opinions = reviewing.disagreements(catalog) if self._settles else {}
        self._queue = (
            list(self._opinions)
            if self._settles
            else reviewing.review_queue(catalog, self.workspace.reviewer)
        )
        self._asides = reviewing.asides_of(catalog, self.workspace.reviewer)
        if self._guest and not self._settles and self._guest not in self._queue:
            left_out = self._asides.keys() | queries.finless_sightings(catalog)
            self._queue[:0] = left_out & {self._guest}
        if not self._queue:
            self.case, self._wanted, self._position = None, None, 0
            self._show_empty()
            return
        if self._wanted in self._queue:
            self._position = self._queue.index(self._wanted or "")
        self._load()

    def _show_empty(self) -> None:
        catalog = self.workspace.catalog
        finless = queries.finless_sightings(catalog) - self._asides.keys()
        waiting = queries.counts(catalog).pending - len(finless) - len(self._asides)
        apart = [
            f"{counted(len(keys), 'sighting')} {why}."
            for keys, why in (
                (self._asides, "set aside as “Cannot tell”"),
                (finless, "with “No fin”"),
            )
            if keys
        ]
        if apart:
            apart = ["\n\nLeft out:", *apart, "The Photos page has a filter for each."]
        if self._settles:
            self.show_notice(
                "No disagreements",
                "When two reviewers give different answers, the sighting comes here. "
                "Ask for two reviewers in File › Catalog settings.",
            )
        elif waiting:
            self.show_notice(
                "You have answered them all",
                f"{counted(waiting, 'sighting')} still to be settled by another reviewer. "
                "Change the reviewer at the foot of the side bar." + " ".join(apart),
            )
        else:
            self.show_notice(
                "Nothing to review",
                "New photos wait here for your decision." + " ".join(apart),
                self.import_action,
            )
        self.setFocus()

    def _step(self, by: int) -> None:
        if self._queue:
            self._position += by
            self._load()

    def _load(self) -> None:
        self._position %= len(self._queue)
        sighting_id = self._wanted = self._queue[self._position]
        self._current = False
        if (
            self._ahead
            and self._ahead.sighting_id == sighting_id
            and not (self.case and self.case.sighting_id == sighting_id)
        ):
            # At once, although the last decision may yet change its ranking.
            self._show(self._ahead)
        elif self.case is None:
            self.show_notice("Looking for matches…")
        self._ask(sighting_id, self._arrive, "case")

    def _ask(self, sighting_id: str, then: Callable[[Case], None], topic: str) -> None:
        reviewer, opinions = self.workspace.reviewer, self._opinions.get(sighting_id, [])
        self.workspace.matching.run(
            lambda bench: prepare(bench, sighting_id, reviewer, opinions),
            lambda case: then(case) if reviewer == self.workspace.reviewer else None,
            owner=self,
            topic=topic,
            progress=self._show_progress,
            failed=lambda error: self.show_notice(
                "This sighting cannot be shown",
                error_text(error),
                ("Skip it", lambda: self._step(1)),
            ),
        )

    def _show_progress(self, step: Progress) -> None:
        if self.case is None and self._queue:
            self.show_notice(
                "Looking for matches…", f"{step.activity}: {step.done:,.0f} of {step.total:,.0f}"
            )

    def _arrive(self, case: Case) -> None:
        if case.sighting_id not in self._queue:
            return
        self._current = True
        self._show(case)
        if len(self._queue) > 1:
            self._ask(
                self._queue[(self._position + 1) % len(self._queue)], self._keep_ahead, "case"
            )

    def _keep_ahead(self, case: Case) -> None:
        self._ahead = case
        if case.photos:
            first = case.entries[0] if case.entries else None
            self.candidates.comparison.prepare(
                (first and first.against) or case.photos[0],
                first.photo if first else None,
                "next sighting",
            )

    def _show(self, case: Case) -> None:
        self.case, found = case, case.suggestions
        if case.photos:
            self.show_content()
        self.place.setText(f"Sighting {self._position + 1:,} of {len(self._queue):,}")
        self._new.setText(
            ""
            if found.new_probability is None
            else f"Chance that it is a new shark: {percent(found.new_probability)}"
        )
        self.verdict.setText(found.verdict.capitalize())
        self.verdict.setProperty("verdict", found.verdict)
        self.verdict.style().polish(self.verdict)
        self.reason.setText(found.reason)
        left_out = [
            f"{len(names):,} {why}"
            for names, why in (
                (found.ruled_out, "ruled out"),
                (found.untraced, "with no traced fin"),
            )
            if names
        ]
        scope = f"Searched {counted(found.searched, 'shark')}" + (
            f", but not {' or '.join(left_out)}" if left_out else ", all that are known"
        )
        self.candidates.heading.setText(f"{scope}  (← →)")
        self.candidates.heading.setToolTip(
            tip(
                f"Ruled out: {some_of(found.ruled_out, 30) or 'none'}\nNo traced fin: "
                f"{some_of(found.untraced, 30) or 'none'}"
            )
        )
        absent = "There is no known shark to compare."
        if found.new_probability is None:
            absent = "No fin is traced. Press F to trace it."
        elif found.verdict == "new":
            absent += " Press N to add this one."
        self.candidates.offer(case.photos, case.entries, absent)

    def _show_warnings(self) -> None:
        entry, own = self.candidates.entry, self.candidates.own_photo
        for each in (self.same, self._not_this):
            each.setEnabled(entry is not None)
        opinions = self._opinions.get(self.case.sighting_id, []) if self.case else []
        warnings = [
            f"{reviewing.opinion_in_words(opinion)}." for opinion in opinions
        ] + self._conflicts()
        if self.case and self.case.sighting_id in self._asides:
            back = self._asides[self.case.sighting_id]
            warnings.append(
                f"It was set aside, and is back as {back}." if back else "It is set aside."
            )
        if own and own.fin_id and not own.shows_fin:
            warnings.append("The trace is doubtful. Press F to check it.")
        if own and not own.date:
            warnings.append(
                "It has no date, so it stays out of estimates until you give it one on the "
                "Photos page."
            )
        self.warning.setText(" ".join(warnings))
        self.warning.setVisible(bool(warnings))
        if self.case and not self.case.photos:
            same = f"S to confirm it as {entry.shark.name}, " if entry else ""
            keys = f"Press {same}I to choose its shark, N for a new one, or D if it is unusable."
            sighting = queries.sighting(self.workspace.catalog, self.case.sighting_id)
            facts = " · ".join(
                str(fact)
                for fact in (sighting.date, sighting.site, sighting.acoustic_tag, sighting.notes)
                if fact
            )
            self.show_notice(
                "A sighting with no photo",
                "\n".join([facts, *warnings, keys]),
                ("Skip it", lambda: self._step(1)),
            )

    def _conflicts(self) -> list[str]:
        catalog, entry = self.workspace.catalog, self.candidates.entry
        if not (self.case and entry):
            return []
        ours = queries.sightings_by_id(catalog, [self.case.sighting_id])
        return curating.conflicts(
            catalog, ours, queries.sightings(catalog, individual_id=entry.shark.id)
        )

    def _decide(self, verdict: reviewing.Answer, *, named: bool = False) -> None:
        case, entry, name = self.case, self.candidates.entry, None
        if not (case and self.ready) or (verdict == "same" and not entry):
            return
        if verdict == "same" and entry and (doubts := self._conflicts()):
            if not confirm(
                self,
                "They conflict",
                f"{' '.join(doubts)} Confirm it as {entry.shark.name} all the same?",
                "Confirm",
            ):
                return
        elif verdict == "new" and case.suggestions.verdict == "match" and not self._settles:
            best = case.suggestions.candidates
            question = (
                f"{best[0].individual.name} matches at {percent(best[0].probability)}, and a "
                "missed match inflates the estimate. Is this a new shark all the same?"
            )
            if not confirm(self, "A likely match", question, "New shark"):
                return
        if named and not (name := ask_text(self, "New shark", "Its ID:")):
            return
        individual_id = entry.shark.id if entry and verdict == "same" else None
        verb = reviewing.settle if self._settles else reviewing.decide
        self._guest = None
        self.workspace.perform(
            verb, case.sighting_id, verdict, individual_id=individual_id, name=name
        )

    def _reject(self) -> None:
        if self.case and self.ready and self.candidates.entry:
            self.workspace.perform(
                reviewing.reject, self.case.sighting_id, self.candidates.entry.shark.id
            )

    def _fix_trace(self) -> None:
        from gui.fins.trace_editor import edit_trace  # slow to import

        if self.ready and (photo := self.candidates.own_photo):
            edit_trace(self.workspace, photo)

    def _follow_undo(self, decision: Decision) -> None:
        if decision.kind == "undo" and decision.sighting_id:
            self._wanted, self._ahead = decision.sighting_id, None

    def _start_afresh(self) -> None:
        """Nothing of where the last reviewer looked may show to the next."""
        self.case = self._ahead = self._wanted = self._guest = None
        self._queue, self._position = [], 0
        self.candidates.forget()
        self.show_notice("Looking for matches…")

    def _mark_stale(self) -> None:
        self._current = False
