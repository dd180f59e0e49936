"""The catalog as a whole: settings, history, checks, backups, combining and exports."""
