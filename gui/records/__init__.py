"""Views of records and results that several pages share."""
