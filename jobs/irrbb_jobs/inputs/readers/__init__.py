"""The one reader of every input: files as people save them in, typed and checked rows out."""

from irrbb_jobs.config.sources import CurveSource, Source
from irrbb_jobs.inputs.readers.curves import read_curve
from irrbb_jobs.inputs.readers.distributed import read_large
from irrbb_jobs.inputs.readers.faults import enforce
from irrbb_jobs.inputs.readers.files import is_large
from irrbb_jobs.inputs.readers.frames import read_frame
from irrbb_jobs.inputs.readers.spec import Field, InputSpec, Rule, Wide

__all__ = [
    "CurveSource",
    "Field",
    "InputSpec",
    "Rule",
    "Source",
    "Wide",
    "enforce",
    "is_large",
    "read_curve",
    "read_frame",
    "read_large",
]
