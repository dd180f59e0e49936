"""The SQLite store: schema, migrations and queries. docs/formats.md describes what it writes."""


class CatalogError(Exception):
    """The catalog refused to open or to change. The message gives the reason and the cure."""


class DamagedCatalogError(CatalogError):
    """The database file is damaged."""
