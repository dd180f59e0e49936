"""Identify each shared library in a bundle: its project, version, licence and source."""

import ctypes
import filecmp
import json
import platform
import re
import shutil
import subprocess
import tomllib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib.metadata import Distribution
from pathlib import Path

_HERE = Path(__file__).absolute().parent
_KNOWN = tomllib.loads((_HERE / "libraries.toml").read_text(encoding="utf-8"))
_SHARED = re.compile(r"\.(dll|dylib|so(\.\d+)*)$", re.IGNORECASE)
_PYTHON_MODULE = re.compile(r"\.(cpython-[\w-]+|abi3)\.so$")
_AFTER_NAME = r"(\.|-[0-9a-f]{8}|-\d|$)"


@dataclass
class Library:
    name: str
    carrier: str
    """The wheel that brought it, with its version, or the building machine."""
    licence: str
    source: str
    version: str = ""
    text: str = ""
    files: list[str] = field(default_factory=list)


def libraries_in(folder: Path, packages: Iterable[Distribution]) -> list[Library]:
    """A LookupError names the files that no notice would cover."""
    # By name, as PyInstaller may move a library out of its wheel's folder.
    owners = defaultdict(list)
    for package in packages:
        for file in package.files or ():
            owners[file.name.lower()].append((file, package))
    found: dict[tuple[str, str], Library] = {}
    strays = []
    for path in sorted(folder.rglob("*")):
        if path.is_symlink() or not _is_library(path):
            continue
        place = path.relative_to(folder).as_posix()
        if namesakes := owners[path.name.lower()]:
            file, package = min(namesakes, key=lambda each: each[0].as_posix() != place)
            library = _from_wheel(Path(file.locate()), package)
        else:
            library = _from_debian(path) or _known(path, "the building machine")
        if library is None:
            strays.append(place)
            continue
        first = found.setdefault((library.name, library.carrier), library)
        first.version = first.version or library.version
        first.files.append(place)
    if strays:
        raise LookupError(f"Add these to packaging/libraries.toml: {', '.join(strays)}")
    return sorted(found.values(), key=lambda each: (each.name.lower(), each.carrier))


def _is_library(path: Path) -> bool:
    if f"{path.name}.framework" in path.parts:  # on a Mac, these have no suffix
        return path.is_file()
    return bool(_SHARED.search(path.name)) and not _PYTHON_MODULE.search(path.name)


def _from_wheel(path: Path, package: Distribution) -> Library | None:
    carrier = f"{package.name} {package.version}"
    if library := _known(path, carrier):
        library.version = library.version or _version_in_sbom(library.name, path, package)
        return library
    if package.name == "av":  # its wheel has no notices for what it carries
        return None
    terms = f"see the terms of {package.name}, below"
    return Library(f"Other parts of {package.name}", carrier, terms, terms, package.version)


def _known(path: Path, carrier: str) -> Library | None:
    for name, row in _KNOWN.items():
        if re.match(f"(lib)?({row['files']}){_AFTER_NAME}", path.name):
            text = read_text(_HERE / f"licences/{row['text']}.txt") if "text" in row else ""
            version = platform.python_version() if name == "Python" else _version(path, row)
            return Library(name, carrier, row["licence"], row["source"], version, text)
    return None


def _version(path: Path, row: dict[str, str]) -> str:
    if "pattern" in row:
        match = re.search(row["pattern"].encode(), path.read_bytes())
        return match[1].decode() if match else ""
    try:
        return _ask_version(ctypes.CDLL(str(path)), row)
    except (KeyError, OSError, AttributeError, ValueError):
        return ""


def _ask_version(library: ctypes.CDLL, row: dict[str, str]) -> str:
    if "parts" in row:
        return ".".join(str(getattr(library, name)()) for name in row["parts"].split())
    if "packed" in row:
        name = row["packed"].removesuffix("()")
        is_variable = name == row["packed"]
        number = ctypes.c_int.in_dll(library, name).value if is_variable else library[name]()
        return ".".join(map(str, number.to_bytes(4).lstrip(b"\0")))
    function = getattr(library, row["ask"])
    function.restype = ctypes.c_char_p
    return (function(None) or b"").decode()


def _version_in_sbom(name: str, path: Path, package: Distribution) -> str:
    names = {name.lower(), path.name.partition("-")[0].lower()}
    versions = (
        part.get("version", "")
        for part in sbom_components(package)
        if part["name"].lower().removesuffix(" 2") in names
    )
    return next(versions, "")


def sbom_components(package: Distribution) -> list[dict]:
    """Return what a wheel's CycloneDX bills of materials list."""
    return [
        part
        for file in package.files or ()
        if "sboms" in file.parts and file.suffix == ".json"
        for part in json.loads(read_text(Path(file.locate()))).get("components", ())
    ]


def _from_debian(path: Path) -> Library | None:
    if not shutil.which("dpkg-query"):
        return None
    # The same name is not enough: a Python of one's own has the name of Debian's.
    lines = (
        line.partition(": ") for line in _dpkg_query("--search", f"*/{path.name}").splitlines()
    )
    same = (name for name, _, file in lines if Path(file).is_file() and filecmp.cmp(file, path))
    owner = next(same, "").split(", ")[0]
    if not owner:
        return None
    fields = _dpkg_query("--show", "--showformat=${source:Package} ${source:Version}", owner)
    project, version = fields.split()
    terms = read_text(Path("/usr/share/doc", owner.partition(":")[0], "copyright"))
    system = platform.freedesktop_os_release()["PRETTY_NAME"]
    source = f"`apt-get source {project}={version}`, on {system}"
    return Library(project, system, "see its terms, below", source, version, terms)


def _dpkg_query(*arguments: str) -> str:
    return subprocess.run(["dpkg-query", *arguments], capture_output=True, text=True).stdout


def read_text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
