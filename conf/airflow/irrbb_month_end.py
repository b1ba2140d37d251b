"""Month-end run of irrbb for Airflow 3: one task a job, all under one run id.

Set CONFIG, and keep in JOBS those that your config has inputs for. The workers need `irrbb` on their PATH.
The inputs must hold all months, as folders of monthly files do: --changed then adds the new month, redoes corrected
ones, and backtests the dates whose following year has just ended.

After correcting a file or the config, clear task `check` with its downstream tasks. The first job then begins a new
attempt, and --changed redoes only what the correction touches.
"""

import datetime as dt
import os

from airflow.providers.standard.operators.bash import BashOperator
from airflow.sdk import DAG, chain

CONFIG = os.environ.get("IRRBB_CONFIG", "/etc/irrbb/irrbb.yml")
JOBS = (
    "deposits",
    "eve",
    "nii",
    "earnings",
    "simulate",
    "pc_var",
    "backtest",
    "equity",
    "explain",
    "market_value",
    "limits",
    "assumptions",
)

ENVIRONMENT = {
    "IRRBB_CONFIG": CONFIG,
    "IRRBB_JSON_LOGS": "1",
    # run_after, since a manual run may have no logical date.
    "AS_OF": "{{ params.as_of or (dag_run.run_after.replace(day=1) - macros.timedelta(days=1)) | ds }}",
    "IRRBB_RUN_ID": "airflow-{{ dag_run.run_after | ts_nodash }}",
}


def task(name: str, command: str) -> BashOperator:
    return BashOperator(task_id=name, bash_command=command, env=ENVIRONMENT, append_env=True, retries=1)


def job_task(job: str) -> BashOperator:
    restart = " --restart" if job == JOBS[0] else ""
    return task(job, f'irrbb run "$IRRBB_CONFIG" --jobs {job} --to "$AS_OF" --changed{restart}')


with DAG(
    dag_id="irrbb_month_end",
    schedule="0 6 5 * *",  # the fifth of each month, for the month-end before it
    start_date=dt.datetime(2026, 1, 1, tzinfo=dt.UTC),
    catchup=False,
    max_active_runs=1,
    params={"as_of": ""},
) as dag:
    # Tasks that share a run id share its row in `runs`, so they go one after another.
    chain(
        task("check", 'irrbb check "$IRRBB_CONFIG"'),
        *map(job_task, JOBS),
        task("report", 'irrbb report "$IRRBB_CONFIG" --as-of "$AS_OF"'),
    )
