import os
import re
import shlex
import subprocess
import sys

import pytest

import cli
from db import queries
from db.catalog import Catalog
from tests.support import ROOT, SHARED, empty_sea, files_in, needs_shared, write
from workflows.suggesting import Matcher


def test_trace_gives_the_contract(finmark, labels, tmp_path):
    paths = [
        labels.parent / "a06.jpg",
        write(tmp_path / "sea.jpg", empty_sea()),
        write(tmp_path / "bad.jpg", "no"),
    ]
    ran = finmark("trace", *paths, "--overlay", tmp_path / "out", "--json")
    fin, quality = ran.json[0]["fins"][0], ran.json[0]["fins"][0]["quality"]
    assert [(entry["file"], len(entry["fins"])) for entry in ran.json] == list(
        zip(map(str, paths), (1, 0, 0), strict=True)
    )
    assert fin["trailing_edge"][0][1] == pytest.approx(fin["box"][1], abs=10)
    assert (
        quality["total"]
        == quality["angle"] + quality["size"] + quality["focus"] + quality["contrast"]
    )
    assert "bad.jpg" in ran.err
    assert len(list((tmp_path / "out").iterdir())) == 2
    assert finmark("trace", paths[2]).status == 1


def test_match_ranks_and_changes_nothing(finmark, study, labels, tmp_path):
    before = files_in(study.folder)
    found, none = finmark(
        "match",
        study.folder,
        labels.parent / "a08.jpg",
        write(tmp_path / "sea.jpg", empty_sea()),
        "--top",
        2,
        "--json",
    ).json
    assert [candidate["individual"] for candidate in found["candidates"]][:1] == ["A"]
    assert len(found["candidates"]) == 2
    assert (none["candidates"], none["new_probability"]) == ([], None)
    assert files_in(study.folder) == before


@pytest.mark.parametrize(("protocol", "counts"), [("other-days", (6, 4)), ("first-day", (3, 2))])
def test_evaluate_counts_a_failed_trace_as_a_miss(finmark, labels, tmp_path, protocol, counts):
    write(tmp_path / "sea.jpg", empty_sea())
    table = (
        re.sub(r"(?m)^(\w+\.jpg)", f"{labels.parent.as_posix()}/\\1", labels.read_text())
        + "\nsea.jpg,C,2009-01-01,,"
    )
    report = finmark(
        "evaluate", write(tmp_path / "t.csv", table), "--protocol", protocol, "--json"
    ).json
    assert (report["queries"], report["top1"]) == counts


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("check nowhere", 1),
        ("nowhere/at-all", 1),
        ("analyze bayes nowhere.csv", 1),
        ("import new nowhere.jpg", 1),
        ("analyze bayes --example --ceiling 5", 1),
        ("improt", 2),
        ("analyze bayes", 2),
        ("analyze guess x", 2),
        ("match x", 2),
        ("--version", 0),
    ],
)
def test_exit_status(finmark, tmp_path, monkeypatch, line, status):
    monkeypatch.chdir(tmp_path)
    ran = finmark(*line.split())
    assert ran.status == status
    assert bool(ran.err) == bool(status)
    assert not (tmp_path / "new").exists()


def test_a_failed_check_exits_1(finmark, study):
    next((study.folder / "photos").rglob("*.jpg")).unlink()
    ran = finmark("check", study.folder, "--json")
    assert (ran.status, ran.json["ok"], ran.json["photos"]) == (1, False, 8)


def test_an_unexpected_error_goes_to_a_log(study, monkeypatch, capsys):
    monkeypatch.setattr(queries, "counts", lambda _: 1 / 0)
    assert cli.run(["check", str(study.folder)], lambda _: None) == 1
    message = capsys.readouterr().err
    assert "Traceback" not in message
    with open(re.search(r"send (.*) to", message)[1]) as log:  # noqa: PTH123
        assert "ZeroDivisionError" in log.read()


@needs_shared
@pytest.mark.parametrize("folder", ["cases", "models"])
def test_the_reference_cases_hold(folder):
    program = shlex.join([sys.executable, str(ROOT / "main.py")])
    ran = subprocess.run(
        [sys.executable, SHARED / "check-cases", "--cases", SHARED / folder / "cases.json"],
        env=os.environ | {"FINMARK": program, "PYTHONUTF8": "1"},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stdout


def test_the_demo_gives_the_studys_estimate_with_no_display(tmp_path, finmark, study):
    blind = {
        name: value
        for name, value in os.environ.items()
        if "DISPLAY" not in name and name != "QT_QPA_PLATFORM"
    }
    flags = ["--no-window"] if sys.platform != "linux" else []
    ran = subprocess.run(
        [sys.executable, ROOT / "main.py", "demo", tmp_path / "demo", *flags],
        env=blind,
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0
    assert re.search(r"mode\) +251", ran.stdout)
    assert "simulated" in ran.stderr
    assert flags or "no display" in ran.stderr
    with Catalog.open(tmp_path / "demo") as demo:
        assert queries.counts(demo).individuals == 131
        matcher = Matcher(demo)
        news = [
            matcher.suggest_for_sighting(key, reviewer="x").new_probability > 0.5
            for key in queries.pending_sightings(demo)
        ]
        assert news == [False, True, False, False, True, False, False]
    assert finmark("demo", study.folder).status == 1
