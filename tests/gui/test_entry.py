"""The window as `finmark CATALOG` starts it, in a process of its own."""

import re
import subprocess
import sys
from pathlib import Path

from tests.support import ROOT

_SCRIPT = """
import main
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QLabel

def read_dialog():
    if dialog := application.activeModalWidget():
        print(dialog.parent().windowTitle(), *(each.text() for each in dialog.findChildren(QLabel)))
        dialog.accept()
        application.exit()

application, watch = QApplication([]), QTimer(interval=50, timeout=read_dialog)
watch.start()
QTimer.singleShot(0, lambda: 1 / 0)
main.main()
"""


def test_an_unexpected_error_shows_a_dialog_and_writes_a_log(study):
    command = [sys.executable, "-X", "utf8", "-c", _SCRIPT, study.folder]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", timeout=90)
    assert (ran.returncode, "Traceback" in ran.stderr) == (0, False)
    assert ran.stdout.startswith("study – Finmark")
    log = Path(re.search(r"send (.*) to", ran.stdout)[1])
    assert "ZeroDivisionError" in log.read_text(encoding="utf-8")
