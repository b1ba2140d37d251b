"""Small synthetic inputs for the reader's tests."""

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
