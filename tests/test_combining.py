import shutil
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from db import CatalogError, queries
from db.catalog import Catalog
from formats.sighting_tables import read_labels
from tests.support import (
    ME,
    YOU,
    add_rows,
    bring_in,
    contents,
    files_in,
    identities,
    jpeg,
    photo,
    shark,
    write,
)
from tests.test_curating import STEPS, act, copy_of
from tests.test_reviewing import decide
from workflows import curating, fieldwork, finish, recording
from workflows.checking import check
from workflows.combining import combine


@pytest.fixture
def other(study, tmp_path):
    with Catalog.open(shutil.copytree(study.folder, tmp_path / "other")) as copy:
        yield copy


def combined(ours, theirs, pick=None):
    """Answers every clash with `pick(choices)`."""
    answers = {}
    while (outcome := finish(combine(ours, theirs.folder, answers=answers, **ME))).clashes and pick:
        answers |= {clash.key: pick(list(clash.choices)) for clash in outcome.clashes}
    return outcome


def test_work_from_both_laptops_is_kept_and_a_second_time_changes_nothing(study, other, tmp_path):
    decide(study, "a08.jpg", "same", "A")
    recording.edit_sightings(study, [photo(study, "e08.jpg").sighting_id], {"sex": "male"}, **ME)
    decide(other, "e08.jpg", "new", reviewer=YOU)
    curating.merge(other, shark(other, "C"), shark(other, "D"), **YOU)
    bring_in(other, write(tmp_path / "f.jpg", jpeg(5)))
    theirs = files_in(other.folder)
    outcome = combined(study, other)
    assert (outcome.clashes, outcome.photos, outcome.sightings, outcome.decisions) == ([], 1, 1, 2)
    assert [photo(study, f"{name}.jpg").individual_name for name in ("a08", "e08", "d07")] == [
        "A",
        "WS-0001",
        "C",
    ]
    assert queries.sighting(study, photo(study, "e08.jpg").sighting_id).sex == "male"
    assert "second reviewer" in {decision.reviewer for decision in queries.history(study)}
    assert finish(check(study)).ok
    once = (contents(study), study.revision, set(files_in(study.folder)))
    combined(study, other)
    assert (contents(study), study.revision, set(files_in(study.folder))) == once
    assert files_in(other.folder) == theirs


def test_the_same_card_imported_on_both_laptops_is_not_doubled(study, catalog, labels):
    bring_in(catalog, labels=read_labels(labels))
    before = identities(study)
    assert combined(study, catalog).clashes == []
    assert identities(study) == before
    assert (queries.counts(study).photos, queries.former_names(study)) == (8, {})


@pytest.mark.parametrize(
    ("answer", "names"), [("same", {"WS-0001"}), ("different", {"WS-0001", "WS-0002"})]
)
def test_one_id_given_on_both_laptops_is_put_to_the_user(study, other, answer, names):
    decide(study, "a08.jpg", "new")
    decide(other, "e08.jpg", "new")
    before = contents(study)
    (clash,) = combined(study, other).clashes
    assert "WS-0001" in clash.question
    assert contents(study) == before
    combined(study, other, lambda _: answer)
    assert {photo(study, name).individual_name for name in ("a08.jpg", "e08.jpg")} == names
    assert combined(study, other).clashes == combined(other, study).clashes == []
    assert identities(other) == identities(study)


@pytest.mark.parametrize(
    ("answer", "name", "sharks"), [("ours", "A", 4), ("theirs", "B", 4), ("same", "A", 3)]
)
def test_clashing_decisions_are_put_to_the_user_once(study, other, answer, name, sharks):
    decide(study, "a08.jpg", "same", "A")
    decide(other, "a08.jpg", "same", "B")
    assert (
        combined(study, other).clashes[0].question
        == "The sighting of 2008-10-05 at North is A here, and B there."
    )
    combined(study, other, lambda _: answer)
    assert (photo(study, "a08.jpg").individual_name, queries.counts(study).individuals) == (
        name,
        sharks,
    )
    assert combined(study, other).clashes == combined(other, study).clashes == []
    assert identities(other) == identities(study)


def test_two_blind_reviewers_may_work_on_two_laptops(study, other):
    for catalog, reviewer in ((study, ME), (other, YOU)):
        fieldwork.save_settings(catalog, replace(catalog.settings, two_reviewers=True), **reviewer)
        decide(catalog, "a08.jpg", "same", "A", reviewer)
    combined(study, other)
    assert photo(study, "a08.jpg").individual_name == "A"


def test_a_catalog_is_not_combined_with_itself_or_the_demo(study, catalog):
    fieldwork.save_settings(catalog, replace(catalog.settings, simulated=True), **ME)
    add_rows(catalog, ("SIM-1", "2008-01-01"))
    for folder, reason in ((study.folder, "very catalog"), (catalog.folder, "simulated")):
        with pytest.raises(CatalogError, match=reason):
            finish(combine(study, folder, **ME))


@given(STEPS, STEPS, st.integers(0, 5))
def test_any_two_histories_combine_soundly_and_come_to_agree(
    study_template, tmp_path_factory, our_steps, their_steps, choice
):
    with (
        copy_of(study_template, tmp_path_factory.mktemp("ours")) as ours,
        copy_of(study_template, tmp_path_factory.mktemp("theirs")) as theirs,
    ):
        for catalog, steps in ((ours, our_steps), (theirs, their_steps)):
            for step in steps:
                act(catalog, *step)
        combined(ours, theirs, lambda choices: choices[choice % len(choices)])
        assert finish(check(ours)).problems == []
        assert queries.counts(ours).photos == 8
        once = contents(ours)
        assert combined(ours, theirs).clashes == []
        assert contents(ours) == once
        assert combined(theirs, ours).clashes == []
        assert identities(theirs) == identities(ours)
