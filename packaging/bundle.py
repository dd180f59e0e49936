"""Build dist/Finmark, which runs with no Python installed. See docs/installing.md."""

import shutil
import subprocess
import sys
from pathlib import Path

from notices import third_party_notices
from PySide6.QtGui import QImageReader

_HERE = Path(__file__).absolute().parent
_WORK, _DIST = _HERE.parent / "build/bundle", _HERE.parent / "dist"
_ICON_PIXELS = 512


def draw_icon(path: Path) -> None:
    reader = QImageReader(str(_HERE.parent / "gui/finmark.svg"))
    reader.setScaledSize(reader.size() * (_ICON_PIXELS / reader.size().width()))
    if not reader.read().save(str(path)):
        sys.exit(f"The icon cannot be drawn: {reader.errorString()}")


def main() -> None:
    _WORK.mkdir(parents=True, exist_ok=True)
    draw_icon(_WORK / "finmark.png")
    places = ["--workpath", _WORK, "--distpath", _DIST]
    subprocess.run(
        [sys.executable, "-m", "PyInstaller", "--noconfirm", *places, _HERE / "finmark.spec"],
        check=True,
    )
    bundle = _DIST / "Finmark"
    extras = [_HERE.parent / "LICENSE"]
    if sys.platform == "linux":
        extras += [_HERE / "finmark.desktop", _HERE / "add-to-menu.sh", _WORK / "finmark.png"]
    for path in extras:
        shutil.copy(path, bundle)
    notices = third_party_notices(bundle / "_internal")
    (bundle / "THIRD-PARTY-NOTICES.txt").write_text(notices, encoding="utf-8")
    print(f"Built {bundle}")


if __name__ == "__main__":
    main()
