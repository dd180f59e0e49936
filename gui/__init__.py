"""The window. Everything in this package but `open_window` is internal."""

from gui._display import obstacle_to_window


def open_window(folder: str | None = None) -> str | None:
    """Show a catalog until the window is closed. Returns the reason, if no window can be shown."""
    if obstacle := obstacle_to_window():
        return obstacle
    from gui._application import run  # only now is Qt known to load

    run(folder)
    return None
