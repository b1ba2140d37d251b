"""Prints the processor seconds that reading one synthetic file takes, with this reader or the first release's.

python reading_time.py PACKAGE contracts|curve SOURCE_AS_JSON
"""

import json
import sys
import time
from importlib import import_module

KINDS = {
    **dict.fromkeys(("bank_id", "contract_id"), "text"),
    **dict.fromkeys(("as_of", "end_date"), "date"),
    "currency": "currency",
    "balance": "number",
    "rate": "rate",
    "repayment_frequency": "tenor",
}


def main(package, what, settings):
    readers = import_module(package)
    # The release has no check of signs; the present reader is timed with it.
    signed = {"signed": True} if hasattr(readers.Field, "signed") else {}
    fields = [readers.Field(name, kind, **(signed if name == "balance" else {})) for name, kind in KINDS.items()]
    side = readers.Field("side", "choice", choices=("asset", "liability"))
    spec = readers.InputSpec("contracts", (*fields, side), ("contract_id",))
    seconds = []
    for _ in range(3):
        start = time.process_time()
        if what == "curve":
            readers.read_curve(readers.CurveSource(**json.loads(settings)))
        else:
            readers.read_frame(readers.Source(**json.loads(settings)), spec)
        seconds.append(time.process_time() - start)
    print(min(seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
