"""The tables in which runs keep their own records."""

from irrbb_jobs.tables.common import AS_OF, BANK_ID
from irrbb_jobs.tables.schema import Column, Table

RUNS_TABLE = Table(
    "runs",
    "Every run that began to write.",
    (Column("run_id", "string", "The run's id, which its rows and commits carry"),),
    (
        Column("status", "string", "success; failed; running (or killed); or refused, which wrote nothing"),
        Column("started_at", "timestamp", "When it started"),
        Column("claimed_at", "timestamp", "When it, or a pipeline's latest task, began to write", nullable=True),
        Column("finished_at", "timestamp", "When it ended", nullable=True),
        Column("mlflow_run_id", "string", "Its MLflow run", nullable=True),
        Column("jobs", "string", "Its jobs, separated by commas"),
        Column("scope", "string", "Its dates and banks, as JSON; {} is all"),
        Column(
            "message", "string", "Why it failed, which jobs it left stale, or what MLflow did not get", nullable=True
        ),
        Column("package_version", "string", "The version of irrbb"),
        Column("format_version", "int", "The warehouse format that it wrote"),
        Column("config", "string", "The resolved config as JSON, without credentials"),
        Column("inputs", "string", "Each input file's SHA-256 and each input table's version, as JSON"),
        Column("versions_read", "string", "Each table's Delta version before the run, as JSON"),
        Column("versions_written", "string", "The Delta versions that it wrote, as JSON"),
        Column("process", "string", "Host, process id and process start, to tell a killed run from a live one"),
        Column("engine", "string", "local or spark; both, if a pipeline's tasks differed", nullable=True),
        Column(
            "finished_versions",
            "string",
            "The Delta versions that readers were shown while it wrote, as JSON",
            nullable=True,
        ),
    ),
)
DIGESTS = Table(
    "digests",
    "What each job's stored results rest on; `irrbb run --changed` compares these.",
    (BANK_ID.optional(), AS_OF.optional()),
    (
        Column("digest", "string", "A hash of the inputs, the settings and irrbb's code"),
        Column("input_digest", "string", "A hash of the job's own inputs alone", nullable=True),
    ),
    shared=True,
)
STALE_RESULTS = Table(
    "stale_results",
    "Results that rest on other inputs, settings or code than a later run of other jobs had. Empty when all agree.",
    (BANK_ID.optional(), AS_OF.optional(), Column("job", "string", "The job to run again; with no bank, all of it")),
    (),
)
