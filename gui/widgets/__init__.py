"""Controls, tables and messages that know nothing of sharks."""
