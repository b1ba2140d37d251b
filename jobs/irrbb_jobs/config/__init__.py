"""The config file and its settings. It knows no job: whoever loads it is handed their sections."""
