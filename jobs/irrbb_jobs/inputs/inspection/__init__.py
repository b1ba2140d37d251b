"""`irrbb inspect`: how a file would be read, and a config entry for it. Only the first rows are read."""

from irrbb_jobs.inputs.inspection.account import inspect_file

__all__ = ["inspect_file"]
