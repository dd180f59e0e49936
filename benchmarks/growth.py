"""Time and memory of the commands with 100 simulated photos, and with ten times as many.

An optional argument gives the smaller number. It needs Linux.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks._cards import write_card

_COMMANDS = (
    "import catalog --labels card.csv",
    "export catalog xlsx out.xlsx",
    "export catalog photos out",
    "audit catalog",
    "backup catalog out.zip",
)


def cost(command: str, folder: Path) -> tuple[float, float]:
    """Seconds, and the peak MB of the largest process."""
    started, program = time.monotonic(), Path(__file__).parent.parent / "main.py"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, program, *command.split()], cwd=folder, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.monotonic() - started, usage.ru_maxrss / 1024


if __name__ == "__main__":
    few, costs = int(sys.argv[1]) if sys.argv[1:] else 100, []
    for photos in (few, 10 * few):
        with tempfile.TemporaryDirectory() as scratch:
            write_card(Path(scratch, "card"), photos)
            costs.append([cost(command, Path(scratch)) for command in _COMMANDS])
    for command, (short, small), (long, large) in zip(_COMMANDS, *costs, strict=True):
        print(
            f"{command}: {short:.1f} s to {long:.1f} s ({long / short:.1f} times); "
            f"{small:.0f} MB to {large:.0f} MB"
        )
