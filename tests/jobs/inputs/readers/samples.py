"""Small synthetic inputs for the reader's tests."""

from datetime import date

from irrbb_jobs.inputs.readers import Field, InputSpec, Source, Wide, read_frame

SIDE = Field("side", "choice", choices=("asset", "liability"))
LADDER = InputSpec(
    "ladder",
    (
        Field("bank_id", "text"),
        Field("as_of", "date"),
        Field("currency", "currency"),
        SIDE,
        Field("band", "band"),
        Field("amount", "number"),
        Field("category", "label", required=False, choices=("nmd_wholesale",)),
        Field("off_balance", "flag", required=False, default=False),
        Field("rate", "rate", required=False),
        Field("counterparty_id", "text", required=False),
    ),
    wide=Wide("band", "amount"),
)
CONTRACTS = InputSpec(
    "contracts",
    (
        Field("bank_id", "text"),
        Field("contract_id", "text"),
        Field("balance", "number"),
        Field("rate", "rate"),
        Field("end_date", "date"),
        Field("repayment_frequency", "tenor", required=False),
        Field("payments", "integer", required=False),
        Field("off_balance", "flag", required=False, default=False),
    ),
    keys=("bank_id", "contract_id"),
)
HEADER = "bank_id,as_of,currency,side,band,amount"
CLEAN = f"""{HEADER},category,off_balance,rate
007,2024-12-31,EUR,asset,sight,1234567.5,loans,false,3.25
007,2024-12-31,EUR,liability,1M-3M,-2500,nmd_wholesale,true,
Crédit,2024-03-04,USD,asset,>20Y,1234,,false,0.5
"""


def save(folder, content, name="input.csv", **settings):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Source(path=str(path), **settings)


def read(folder, content, spec=LADDER, rules=(), **settings):
    return read_frame(save(folder, content, **settings), spec, rules)


def values(frame):
    return frame.drop(columns=["source_file", "source_row"]).reset_index(drop=True)


def contracts_csv(count):
    rows = [f"A,{number:05},{number}.5,3.5,2030-03-04,quarterly,note {number}\n" for number in range(count)]
    return "bank_id,contract_id,balance,rate,end_date,repayment_frequency,note\n" + "".join(rows)


# A tape as a system might export it, the settings for it, and the same tape edited by hand.
TAPE_SPEC = InputSpec(
    "contracts",
    (
        *(Field("bank_id", "text"), Field("as_of", "date"), Field("contract_id", "text"), Field("balance", "number")),
        *(Field("rate", "rate", allow_empty=True), Field("end_date", "date", allow_empty=True)),
        Field("repayment_frequency", "tenor", required=False),
    ),
    keys=("bank_id", "contract_id"),
)
TAPE = """Loan,Book,Cents,Coupon,Ends,Months
L1,1,12345,3.5,2030-03-31,1
L2,2,99,4,2031-01-01,77
L3,1,700,-999.99,9999-12-31,
L4,1,5,2.25,2029-06-30,12
"""
TAPE_SETTINGS = {
    "columns": {
        "Loan": "contract_id",
        "Cents": "balance",
        "Coupon": "rate",
        "Ends": "end_date",
        "Mon*": "repayment_frequency",
    },
    "constants": {"bank_id": "A", "as_of": date(2024, 12, 31)},
    "values": {"repayment_frequency": {1: "1M", 12: "1Y"}},
    "where": {"Book": [1]},
    "missing": [date(9999, 12, 31), -999.99],
    "scale": {"balance": 0.01},
}
TAPE_EDITED = """bank_id,as_of,contract_id,balance,rate,end_date,repayment_frequency
A,2024-12-31,L1,123.45,3.5,2030-03-31,1M
A,2024-12-31,L3,7,,,
A,2024-12-31,L4,0.05,2.25,2029-06-30,1Y
"""
