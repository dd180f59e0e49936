"""The frame about the pages: the window, its side bar and its menus."""
