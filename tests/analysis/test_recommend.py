"""The recommended estimate, the verdicts beside it, and the report that it opens."""

import re

import docx
import numpy as np
import pytest

from analysis.abundance.captures import Counts, Histories
from analysis.abundance.example_data import WHITE_SHARKS
from benchmarks.recommending import KINDS, seen
from workflows import finish
from workflows.estimating import analyze, reporting, run_tool


@pytest.mark.parametrize(
    ("kind", "concern"),
    [
        ("equal detection", []),
        ("lognormal, sigma 0.8", ["Equal detection"]),
        ("response, 0.2 then 0.4", ["Trap response"]),
        ("survival 0.85", []),
    ],
)
def test_the_interval_holds_the_truth_and_the_right_cause_is_named(kind, concern):
    result = analyze("recommend", KINDS[kind](np.random.default_rng(1)))
    low, high = result.values["interval_95"]
    assert low <= 300 <= high
    assert result.values["closed"] == (kind != "survival 0.85")
    assert ("Residents in season 7" in result.headlines[0].label) == (kind == "survival 0.85")
    assert [each.topic for each in result.findings if each.verdict == "a concern"] == concern


def test_the_plot_of_a_fully_seen_population_stays_a_probability():
    result = analyze("recommend", Histories(("1", "2", "3"), ((True, True, True),) * 6))
    (plot,) = (each for each in result.plots if each.title == "Posterior of abundance")
    assert 0.5 < max(plot.layers[0].y) <= 1
    assert min(plot.layers[0].x) == 6  # never fewer than were seen


def test_too_few_recaptures_give_no_number():
    result = analyze("recommend", seen(np.random.default_rng(0), 0.04, 3))
    assert result.values["n"] is None
    assert "cannot support a number" in result.headlines[0].text


def test_counts_alone_are_told_to_hide_unequal_detection():
    result = analyze("recommend", Counts(("1", "2"), (50, 50), (0, 10), (50, 50)))
    assert result.values["n"] == pytest.approx(250, rel=0.1)
    assert "cannot show unequal detection" in result.warnings[0]


def test_the_prior_and_the_convergence_are_shown():
    found = analyze("bayes-unequal", WHITE_SHARKS).values
    chosen, narrower, wider, _ = (each["n"] for each in found["priors"])
    assert 251 < narrower < chosen < wider
    assert found["convergence"]["converged"]


@pytest.mark.slow
def test_the_report_is_numbered_and_can_be_edited_in_word(tmp_path):
    runs = [finish(run_tool(name, WHITE_SHARKS)) for name in ("recommend", "closed", "cjs")]
    reporting.report(runs, tmp_path / "r.docx")
    document = docx.Document(tmp_path / "r.docx")
    texts = [paragraph.text for paragraph in document.paragraphs]
    captions = [each.text for each in document.paragraphs if each.style.name == "Caption"]
    assert (
        f"recommended estimate is {runs[0].result.values['n']}" in texts[texts.index("Summary") + 1]
    )
    for kind, count in (("Table", len(document.tables)), ("Figure", len(document.inline_shapes))):
        numbers = [
            int(found[1]) for each in captions if (found := re.match(rf"{kind} (\d+)", each))
        ]
        assert numbers == list(range(1, count + 1))
    whole = " ".join(texts)
    assert "Discovery curve" in whole
    assert "Statistical inference from capture data" in whole
    assert not re.search(r"\bnone\b|POPAN form|[a-z]_[a-z]", whole)
