"""Views of photos and fins that several pages share."""
