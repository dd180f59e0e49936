"""Check that the declared versions are true. See docs/installing.md.

lowest   print the lowest version of each library that pyproject.toml allows
wheels   ask pip's resolver whether the README's install gets wheels on each system and Python
"""

import json
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

_ROOT = Path(__file__).absolute().parent.parent
_PROJECT = tomllib.loads((_ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
_EXTRAS = ("raw", "heic", "maps")
_PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
_GLIBC = [f"manylinux_2_{minor}_x86_64" for minor in range(34, 16, -1)] + ["manylinux2014_x86_64"]
# Each system's sys_platform, wheel tags and Pythons. From a Mac's tag, pip infers the older ones.
_SYSTEMS = {
    "Windows": ("win32", ["win_amd64"], _PYTHONS),
    "Linux": ("linux", _GLIBC, _PYTHONS),
} | {
    f"macOS {release}, {chip}": ("darwin", [f"macosx_{release}_0_{machine}"], pythons)
    for release, pythons in ((13, _PYTHONS[:3]), (14, _PYTHONS), (15, _PYTHONS))
    for chip, machine in (("Intel", "x86_64"), ("Apple silicon", "arm64"))
}
_SHOWN = ("av", "opencv-python-headless", "pyside6-essentials", "numpy")


def _declared(*extras: str) -> list[str]:
    optional = _PROJECT["optional-dependencies"]
    return [*_PROJECT["dependencies"], *(line for extra in extras for line in optional[extra])]


def print_lowest() -> None:
    for requirement in map(Requirement, _declared(*_EXTRAS)):
        (bound,) = (each for each in requirement.specifier if each.operator == ">=")
        print(f"{requirement.name}=={bound.version}")


def _as_read_on(lines: Iterable[str], platform: str, python: str) -> Iterator[str]:
    """pip would judge a marker by this machine, whatever it is asked to resolve for."""
    target = {"sys_platform": platform, "python_version": python}
    for requirement in (Requirement(line) for line in lines if line and line[0] != "#"):
        if not requirement.marker or requirement.marker.evaluate(target):
            yield f"{requirement.name}{requirement.specifier}"


def _resolved(system: str, python: str, *extras: str) -> dict[str, str]:
    """Each library's version. A LookupError holds pip's complaint."""
    platform, tags, _ = _SYSTEMS[system]
    pins = (_ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    with tempfile.TemporaryDirectory() as scratch:
        constraints = Path(scratch, "constraints.txt")
        constraints.write_text("\n".join(_as_read_on(pins, platform, python)), encoding="utf-8")
        options = "install --dry-run --quiet --ignore-installed --only-binary=:all: --report -"
        command = [sys.executable, "-m", "pip", *options.split(), "--python-version", python]
        command += ["--target", scratch, "-c", str(constraints)]
        command += [f"--platform={tag}" for tag in tags]
        command += _as_read_on(_declared(*extras), platform, python)
        ran = subprocess.run(command, capture_output=True, encoding="utf-8")
    if ran.returncode:
        errors = [line for line in ran.stderr.splitlines() if line.startswith("ERROR")]
        raise LookupError(" ".join(errors[-2:])[-300:])
    found = (each["metadata"] for each in json.loads(ran.stdout)["install"])
    return {canonicalize_name(each["name"]): each["version"] for each in found}


def _verdict(system: str, python: str) -> tuple[bool, str]:
    """Whether Finmark itself installs. An extra that has no wheel is only named."""
    lacking = []
    try:
        versions = _resolved(system, python, *_EXTRAS)
    except LookupError:
        try:
            versions = _resolved(system, python)
        except LookupError as error:
            return False, f"{system}, Python {python}: FAILS. {error}"
        for extra in _EXTRAS:
            try:
                _resolved(system, python, extra)
            except LookupError:
                lacking.append(f"no wheel for the extra {extra}")
    told = [f"{name} {versions[name]}" for name in _SHOWN]
    return True, f"{system}, Python {python}: {', '.join(told + lacking)}"


def check_wheels() -> None:
    failures = 0
    pairs = [(system, python) for system, (*_, pythons) in _SYSTEMS.items() for python in pythons]
    with ThreadPoolExecutor(2) as pool:
        for resolves, line in pool.map(lambda pair: _verdict(*pair), pairs):
            print(line, flush=True)
            failures += not resolves
    sys.exit(f"{failures} do not resolve to wheels." if failures else 0)


if __name__ == "__main__":
    {"lowest": print_lowest, "wheels": check_wheels}.get(
        "".join(sys.argv[1:]), lambda: sys.exit(__doc__)
    )()
