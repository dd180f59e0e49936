"""What Windows and macOS do differently."""

import os
import subprocess
import sys

from cli._root import with_wildcards_expanded
from db import queries, snapshots
from db.catalog import Catalog
from tests.support import ROOT, bring_in, jpeg, write
from workflows import finish
from workflows.checking import check


def test_wildcards_are_expanded_but_not_in_a_name_pattern(tmp_path):
    files = [str(write(tmp_path / "card [1]" / name, b"")) for name in ("a.JPG", "b.JPG")]
    pattern = str(tmp_path / "card [1]" / "*.JPG")
    words = with_wildcards_expanded([pattern, "--name-pattern", pattern, "none*"])
    assert words == [*files, "--name-pattern", pattern, "none*"]


def test_redirected_output_keeps_its_letters():
    words = [sys.executable, ROOT / "main.py", "analyze", "growth", "--example"]
    printed = subprocess.check_output(words, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "L∞" in printed.decode()


def test_a_deep_catalog_with_signs_in_its_name_takes_photos_and_snapshots(tmp_path):
    folder = tmp_path / "50% #1".ljust(200 - len(str(tmp_path)), "é")[:120]
    with Catalog.open(folder, create=True) as catalog:
        bring_in(catalog, write(tmp_path / "a.jpg", jpeg(0)))
        assert queries.counts(catalog).photos == 1
        assert finish(check(catalog)).ok
        assert list(map(snapshots.is_sound, snapshots.listed(catalog.folder))) == [True]
