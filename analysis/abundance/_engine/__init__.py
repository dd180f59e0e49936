"""One likelihood engine: a model declares its rates and its likelihood, and gets the rest."""
