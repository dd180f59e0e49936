"""The log of unexpected errors."""

import weakref

import numpy as np

from workflows.logs import log_unexpected


def test_running_out_of_memory_is_said_plainly_and_frees_what_filled_it(tmp_path, monkeypatch):
    monkeypatch.setattr("workflows.logs.user_log_path", lambda *_, **__: tmp_path)
    watched = []

    def fill():
        large = np.zeros(10)
        watched.append(weakref.ref(large))
        raise MemoryError

    try:
        fill()
    except MemoryError as error:
        message, held = log_unexpected(error), watched[0]()
    assert message.startswith("The computer ran out of memory")
    assert held is None
    assert "in fill" in (tmp_path / "errors.log").read_text(encoding="utf-8")
