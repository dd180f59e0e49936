"""Gather the licences of all that a bundle carries, from the building machine's own copies."""

import re
import shutil
import subprocess
import sys
import sysconfig
from importlib.metadata import Distribution, distribution
from pathlib import Path

from packaging.requirements import Requirement

_PREAMBLE = """Finmark includes the following software, each under its own terms.

Qt, PySide6, FFmpeg and LibRaw are used under the GNU Lesser General Public License. They are
unchanged shared libraries in the folder _internal, where you may replace them. Their sources are
published by their projects.

The coastlines are those of GSHHG, by Wessel and Smith, under the same licence.

PyAV's build of FFmpeg also holds x264 and x265, which are under the GNU General Public License.
Whoever passes this bundle on must keep to that licence too.
"""
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_GNU_TEXTS = ("LGPL-2.1", "LGPL-3", "GPL-3")


def third_party_notices(libraries: Path) -> str:
    """`libraries` is the bundle's folder of shared libraries."""
    sections = {f"Python {sys.version.split()[0]}": _python_licence()}
    for package in _needed_by("finmark", "raw").values():
        sections[f"{package.name} {package.version}"] = _terms(package)
    sections |= _system_terms(libraries)
    rule = "=" * 80
    return _PREAMBLE + "".join(
        f"\n{rule}\n{name}\n{rule}\n{text}\n" for name, text in sections.items()
    )


def _needed_by(name: str, extra: str = "") -> dict[str, Distribution]:
    found = {}
    for requirement in map(Requirement, distribution(name).requires or ()):
        if not requirement.marker or requirement.marker.evaluate({"extra": extra}):
            package = distribution(requirement.name)
            found |= {package.name: package} | _needed_by(package.name)
    return dict(sorted(found.items()))


def _terms(package: Distribution) -> str:
    stated = package.metadata.get("License-Expression") or package.metadata.get("License") or ""
    texts = (
        _text(Path(file.locate()))
        for file in package.files or ()
        if _LICENCE_FILE.search(str(file)) and file.suffix not in (".py", ".pyc", ".pyi")
    )
    return "\n\n".join(dict.fromkeys([stated, *texts])).strip()


def _python_licence() -> str:
    homes = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    return "".join(_text(home / "LICENSE.txt") for home in homes) or "PSF-2.0"


def _system_terms(libraries: Path) -> dict[str, str]:
    """On Debian and its kin, of the libraries that PyInstaller took from the system."""
    if not shutil.which("dpkg"):
        return {}
    patterns = [f"*/{path.name}" for path in libraries.glob("*.so*") if not path.is_symlink()]
    owners = subprocess.run(["dpkg", "-S", *patterns], capture_output=True, text=True).stdout
    names = sorted({line.partition(":")[0] for line in owners.splitlines()})
    terms = {name: _text(Path("/usr/share/doc", name, "copyright")) for name in names}
    terms |= {name: _text(Path("/usr/share/common-licenses", name)) for name in _GNU_TEXTS}
    return {name: text for name, text in terms.items() if text}


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
