"""What can be known of the downloads without building them."""

import importlib
import plistlib
import re
import runpy
import sys
import tomllib
from importlib.metadata import distribution
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

from tests.support import ROOT

PACKAGING = ROOT / "packaging"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(PACKAGING)
    return importlib.import_module


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def test_the_mac_app_starts_the_window_and_takes_folders(script, monkeypatch, tmp_path):
    for name in ("PyInstaller.depend.bindepend", "PyInstaller.utils.hooks"):
        monkeypatch.setitem(sys.modules, name, MagicMock(copy_metadata=lambda _: []))
    apps = []
    steps = {
        "SPECPATH": str(PACKAGING),
        "workpath": str(tmp_path),
        "Analysis": lambda *_, **__: SimpleNamespace(pure=[], scripts=[], binaries=[], datas=[]),
        "PYZ": list,
        "EXE": lambda *_, name, console=True, **__: (name, console),
        "COLLECT": lambda *parts, name: parts[:-1],
        "BUNDLE": lambda programs, info_plist, **_: apps.append((programs, info_plist)),
    }
    with monkeypatch.context() as on_a_mac:
        on_a_mac.setattr(sys, "platform", "darwin")
        runpy.run_path(str(PACKAGING / "finmark.spec"), steps)
    ((programs, properties),) = apps
    properties = plistlib.loads(plistlib.dumps(properties))
    assert programs[-1] == (properties["CFBundleExecutable"], False)
    assert properties["LSBackgroundOnly"] is False
    assert properties["CFBundleShortVersionString"] == distribution("finmark").version
    assert properties["CFBundleDocumentTypes"][0]["LSItemContentTypes"] == ["public.folder"]


def test_an_unused_plugin_takes_with_it_only_the_libraries_that_nothing_else_needs(script):
    needs = {
        "PySide6/Qt/plugins/platforms/libqvnc.so": ["libQt6Network.so.6", "libQt6Gui.so.6"],
        "PySide6/Qt/plugins/platforms/libqxcb.so": ["libQt6Gui.so.6"],
        "PySide6/Qt/lib/libQt6Network.so.6": [],
        "PySide6/Qt/lib/libQt6Gui.so.6": [],
    }
    files = [(name, name, "BINARY") for name in needs] + [("libQt6Network.so.6", "", "SYMLINK")]
    assert script("contents").without_unused(files, needs.get) == [files[1], files[3]]


def test_a_wheels_library_is_bundled_once(script):
    files = [
        ("x265.dll", "/site/av.libs/x265.dll", "BINARY"),
        ("av.libs/x265.dll", "/site/av.libs/x265.dll", "BINARY"),
        ("x265.so", "av.libs/x265.so", "SYMLINK"),
        ("av.libs/x265.so", "/site/av.libs/x265.so", "BINARY"),
        ("only.dll", "/site/av.libs/only.dll", "BINARY"),
    ]
    assert script("contents").without_copies(files) == files[1:]


@pytest.mark.skipif(sys.platform != "linux", reason="the names of Linux's wheel")
def test_every_library_of_pyav_has_a_notice(script, tmp_path):
    av = distribution("av")
    names = {file.as_posix() for file in av.files if file.parts[0] == "av.libs"}
    if av.version not in (ROOT / "constraints.txt").read_text(encoding="utf-8"):
        pytest.skip("bundles are built with the pinned PyAV")
    names = {name.removeprefix("av.libs/") if "x26" in name else name for name in names}  # moved
    touch(tmp_path, *names)
    found = {each.name: each for each in script("native_libraries").libraries_in(tmp_path, [av])}
    assert {name for each in found.values() for name in each.files} == names
    assert found["FFmpeg"].version == importlib.import_module("av").ffmpeg_version_info
    for name in ("Nettle", "libunistring", "libwebp"):
        assert re.fullmatch(r"[1-9]\.\d+(\.\d+)?", found[name].version)
    assert found["x264"].licence == "GPL-2.0-or-later"
    assert found["x264"].carrier == f"av {av.version}"
    assert all(each.source.startswith("https://") for each in found.values())


def test_a_library_with_no_notice_stops_the_build(script, tmp_path):
    touch(tmp_path, "libunheard-of.so.3", "avcodec-62-0123456789abcdef.dll", "libx264.165.dylib")
    with pytest.raises(LookupError, match=r"libraries\.toml: libunheard-of\.so\.3$"):
        script("native_libraries").libraries_in(tmp_path, [])


def test_a_library_is_not_taken_for_the_systems_by_its_name(script, tmp_path):
    touch(tmp_path, "libz.so.1")
    (found,) = script("native_libraries").libraries_in(tmp_path, [])
    assert (found.carrier, found.version) == ("the building machine", "")


def test_the_libraries_of_a_mac_are_known(script, tmp_path):
    frameworks = ("QtCore.framework/Versions/A/QtCore", "Python.framework/Versions/3.11/Python")
    touch(tmp_path, *frameworks, "QtCore.framework/Resources/Info.plist")
    touch(tmp_path, "libz.1.3.1.zlib-ng.dylib", "libX11.6.dylib")
    found = script("native_libraries").libraries_in(tmp_path, [])
    assert [each.name for each in found] == ["libX11", "Python", "Qt", "zlib-ng"]


@pytest.mark.parametrize("name", ["libwinpthread-1.dll", "ffi-8.dll", "libexpat.dll", "libbz2.dll"])
def test_a_library_that_no_wheel_has_terms_for_brings_its_own(script, tmp_path, name):
    touch(tmp_path, name)
    (found,) = script("native_libraries").libraries_in(tmp_path, [])
    assert "copyright" in found.text.lower()


def test_the_notices_hold_the_terms_of_python_and_what_is_in_it(script, monkeypatch, tmp_path):
    notices = script("notices")
    (tmp_path / "LICENSE_PYTHON.txt").write_text("Terms where conda puts them")
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    monkeypatch.setattr(notices, "_needed_by", lambda *_: {})
    monkeypatch.setattr(notices, "distribution", lambda _: distribution("pytest"))
    text = notices.third_party_notices(tmp_path)
    assert "Terms where conda puts them" in text
    assert "Expat maintainers" in text
    assert "Stefan Krah" in text


def test_every_licence_text_that_is_named_is_there():
    rows = tomllib.loads((PACKAGING / "libraries.toml").read_text(encoding="utf-8")).values()
    there = {path.stem for path in (PACKAGING / "licences").iterdir()}
    assert {row["text"] for row in rows if "text" in row} <= there


def test_the_uninstaller_deletes_its_own_files_by_name(script, tmp_path):
    touch(tmp_path, "finmark.exe", "_internal/a$b.dll")
    assert script("installer").removals(tmp_path).splitlines() == [
        r'Delete "$INSTDIR\finmark.exe"',
        r'Delete "$INSTDIR\_internal\a$$b.dll"',
        r'RMDir "$INSTDIR\_internal"',
    ]
