"""How tables are declared, those that jobs share, and which of their rows a run is about."""
