"""Write the notices of all that a bundle carries, with versions and where to get the sources."""

import re
import sys
import sysconfig
from importlib.metadata import Distribution, distribution
from pathlib import Path

from contents import UNUSED_MODULES
from native_libraries import Library, libraries_in, read_text, sbom_components
from packaging.requirements import Requirement

_PREAMBLE = """Finmark includes the following software, each under its own terms.

Qt, PySide6, FFmpeg, LibRaw and others named below are used under the GNU Lesser General Public
License. They are shared libraries, as their wheels supply them, in the folder _internal (on a Mac,
Finmark.app/Contents/Frameworks), where you may replace them.

The coastlines are those of GSHHG, by Wessel and Smith, under the same licence.

PyAV's build of FFmpeg also holds x264 and x265, which are under the GNU General Public License.
Whoever passes this bundle on must keep to version 3 of that licence too, and offer the sources.

These scripts name the exact sources and patches that each wheel's libraries were built from:
  PyAV's FFmpeg    https://github.com/PyAV-Org/pyav-ffmpeg
  OpenCV's FFmpeg  https://github.com/opencv/opencv-python
  rawpy's LibRaw   https://github.com/letmaik/rawpy

Some libraries are compiled into others, and so have no file of their own:
  In PyAV's FFmpeg    bwlame, a fork of LAME (LGPL-2.0-or-later,
                      https://github.com/basswood-io/bwlame)
  In OpenCV's FFmpeg  on Linux, OpenSSL (see the terms of OpenCV, https://github.com/openssl/openssl)
  In rawpy's LibRaw   on Windows, libjpeg, Little CMS and zlib (see the terms of Pillow)
  In Python           Expat, mpdecimal and others (https://docs.python.org/3/license.html)
What is compiled into Qt is listed at https://doc.qt.io/qt-6/licenses-used-in-qt.html.

This software is based in part on the work of the Independent JPEG Group, and of the FreeType Team.
"""
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_SHARED_TEXTS = ("LGPL-2.1", "LGPL-3", "GPL-2", "GPL-3", "Apache-2.0")
_IN_PYTHON = ("Expat", "mpdecimal")
_SOURCE_LABELS = ("source", "source code", "repository", "code", "github", "homepage", "home")


def third_party_notices(folder: Path) -> str:
    """`folder` holds the bundle's libraries. A LookupError names any that no notice covers."""
    packages = _needed_by("finmark", "raw", "maps")
    packages["pyinstaller"] = distribution("pyinstaller")  # its loader starts the program
    libraries = libraries_in(folder, packages.values())
    sections = {
        "Shared libraries": "\n\n".join(map(_summary, libraries)),
        f"Python {sys.version.split()[0]}": _python_licence(),
    }
    sections |= {f"{each.name} {each.version}": _terms(each) for each in packages.values()}
    sections |= {f"Terms of {each.name}": each.text for each in libraries if each.text}
    texts = Path(__file__).with_name("licences")
    sections |= {f"Terms of {name}": read_text(texts / f"{name}.txt") for name in _IN_PYTHON}
    sections |= {name: read_text(texts / f"{name}.txt") for name in _SHARED_TEXTS}
    rule = "=" * 80
    return _PREAMBLE + "".join(
        f"\n{rule}\n{name}\n{rule}\n{text}\n" for name, text in sections.items()
    )


def _summary(library: Library) -> str:
    version = library.version or f"the one in {library.carrier}; see the files' names"
    return (
        f"{library.name}\n  Version: {version}\n  From:    {library.carrier}\n"
        f"  Licence: {library.licence}\n  Source:  {library.source}\n"
        "  Files:   " + "\n           ".join(library.files)
    )


def _needed_by(name: str, *extras: str) -> dict[str, Distribution]:
    found = {}
    for requirement in map(Requirement, distribution(name).requires or ()):
        marker = requirement.marker
        applies = not marker or any(marker.evaluate({"extra": each}) for each in ("", *extras))
        if applies and requirement.name.lower() not in UNUSED_MODULES:
            package = distribution(requirement.name)
            found |= {package.name: package} | _needed_by(package.name)
    return dict(sorted(found.items()))


def _terms(package: Distribution) -> str:
    stated = package.metadata.get("License-Expression") or package.metadata.get("License") or ""
    texts = (
        read_text(Path(file.locate()))
        for file in package.files or ()
        if _LICENCE_FILE.search(str(file)) and file.suffix not in (".py", ".pyc", ".pyi")
    )
    parts = [f"Source: {_source(package)}", stated, _crates(package), *texts]
    return "\n\n".join(dict.fromkeys(filter(None, parts))).strip()


def _source(package: Distribution) -> str:
    pairs = (line.partition(",") for line in package.metadata.get_all("Project-URL") or ())
    addresses = {label.lower(): address.strip() for label, _, address in pairs}
    stated = [*map(addresses.get, _SOURCE_LABELS), package.metadata.get("Home-page")]
    return next(filter(None, stated), f"the source distribution of {package.name}")


def _crates(package: Distribution) -> str:
    """Rust's libraries are compiled in, so only the wheel's bill of materials shows them."""
    lines = []
    for part in sbom_components(package):
        if part.get("purl", "").startswith("pkg:cargo"):
            terms = ", ".join(each.get("expression", "") for each in part.get("licenses", ()))
            lines.append(f"Built with {part['name']} {part['version']}: {terms}")
    return "\n".join(lines)


def _python_licence() -> str:
    homes = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    names = ("LICENSE.txt", "LICENSE_PYTHON.txt")  # the second is conda's, on Windows
    terms = "".join(read_text(home / name) for home in homes for name in names) or "PSF-2.0"
    return f"Source: https://www.python.org/downloads/source/\n\n{terms}"
