# Month-end run of irrbb as a Databricks bundle: one task a job, all under one run id.
#
#   cd conf/databricks && databricks bundle deploy --var config=/Volumes/risk/irrbb/files/irrbb.yml,cluster_id=ID
#
# The config lies on a volume, and has `warehouse: {schema: catalog.schema}` and `mlflow: {tracking_uri: databricks,
# experiment: /Shared/irrbb}`. Remove the tasks whose inputs you do not have. The inputs must hold all months, as folders
# of monthly files do: --changed adds the new month and redoes corrected ones.
#
# The first task has --restart; move that flag if you remove it. After correcting a file or the config, use "Run now",
# or repair the run with all its tasks selected.
bundle:
  name: irrbb

artifacts:
  irrbb:
    type: whl
    build: python3 build_wheel.py
    files: [{source: ./dist/*.whl}]

variables:
  config:
    description: The path of irrbb.yml
  cluster_id:
    description: A cluster whose runtime has Spark 4.0 or later and Python 3.11 or later

resources:
  jobs:
    month_end:
      name: irrbb month-end
      max_concurrent_runs: 1
      schedule:
        quartz_cron_expression: 0 0 6 5 * ?
        timezone_id: UTC
        pause_status: PAUSED
      parameters:
        - name: as_of
          default: last-month-end
      # Tasks that share a run id share its row in `runs`, so they go one after another.
      tasks:
        - task_key: deposits
          existing_cluster_id: ${var.cluster_id}
          libraries: [{whl: ./dist/*.whl}]
          python_wheel_task:
            package_name: irrbb
            entry_point: irrbb
            parameters: [run, "${var.config}", --jobs=deposits, --restart, --changed, "--to={{job.parameters.as_of}}", "--run-id=databricks-{{job.run_id}}"]
        - task_key: eve
          depends_on: [{task_key: deposits}]
          existing_cluster_id: ${var.cluster_id}
          libraries: [{whl: ./dist/*.whl}]
          python_wheel_task:
            package_name: irrbb
            entry_point: irrbb
            parameters: [run, "${var.config}", --jobs=eve, --changed, "--to={{job.parameters.as_of}}", "--run-id=databricks-{{job.run_id}}"]
        - task_key: nii
          depends_on: [{task_key: eve}]
          existing_cluster_id: ${var.cluster_id}
          libraries: [{whl: ./dist/*.whl}]
          python_wheel_task:
            package_name: irrbb
            entry_point: irrbb
            parameters: [run, "${var.config}", --jobs=nii, --changed, "--to={{job.parameters.as_of}}", "--run-id=databricks-{{job.run_id}}"]
        - task_key: earnings
          depends_on: [{task_key: nii}]
          existing_cluster_id: ${var.cluster_id}
          libraries: [{whl: ./dist/*.whl}]
          python_wheel_task:
            package_name: irrbb
            entry_point: irrbb
            parameters: [run, "${var.config}", --jobs=earnings, --changed, "--to={{job.parameters.as_of}}", "--run-id=databricks-{{job.run_id}}"]
        - task_key: simulate
          depends_on: [{task_key: earnings}]
          existing_cluster_id: ${var.cluster_id}
          libraries: [{whl: ./dist/*.whl}]
          python_wheel_task:
            package_name: irrbb
            entry_point: irrbb
            parameters: [run, "${var.config}", --jobs=simulate, --changed, "--to={{job.parameters.as_of}}", "--run-id=databricks-{{job.run_id}}"]
        - task_key: pc_var
          depends_on: [{task_key: simulate}]
          existing_cluster_id: ${var.cluster_id}
          libraries: [{whl: ./dist/*.whl}]
          python_wheel_task:
            package_name: irrbb
            entry_point: irrbb
            parameters: [run, "${var.config}", --jobs=pc_var, --changed, "--to={{job.parameters.as_of}}", "--run-id=databricks-{{job.run_id}}"]
        - task_key: backtest
          depends_on: [{task_key: pc_var}]
          existing_cluster_id: ${var.cluster_id}
          libraries: [{whl: ./dist/*.whl}]
          python_wheel_task:
            package_name: irrbb
            entry_point: irrbb
            parameters: [run, "${var.config}", --jobs=backtest, --changed, "--to={{job.parameters.as_of}}", "--run-id=databricks-{{job.run_id}}"]
        - task_key: equity
          depends_on: [{task_key: backtest}]
          existing_cluster_id: ${var.cluster_id}
          libraries: [{whl: ./dist/*.whl}]
          python_wheel_task:
            package_name: irrbb
            entry_point: irrbb
            parameters: [run, "${var.config}", --jobs=equity, --changed, "--to={{job.parameters.as_of}}", "--run-id=databricks-{{job.run_id}}"]
        - task_key: explain
          depends_on: [{task_key: equity}]
          existing_cluster_id: ${var.cluster_id}
          libraries: [{whl: ./dist/*.whl}]
          python_wheel_task:
            package_name: irrbb
            entry_point: irrbb
            parameters: [run, "${var.config}", --jobs=explain, --changed, "--to={{job.parameters.as_of}}", "--run-id=databricks-{{job.run_id}}"]
        - task_key: market_value
          depends_on: [{task_key: explain}]
          existing_cluster_id: ${var.cluster_id}
          libraries: [{whl: ./dist/*.whl}]
          python_wheel_task:
            package_name: irrbb
            entry_point: irrbb
            parameters: [run, "${var.config}", --jobs=market_value, --changed, "--to={{job.parameters.as_of}}", "--run-id=databricks-{{job.run_id}}"]
        - task_key: limits
          depends_on: [{task_key: market_value}]
          existing_cluster_id: ${var.cluster_id}
          libraries: [{whl: ./dist/*.whl}]
          python_wheel_task:
            package_name: irrbb
            entry_point: irrbb
            parameters: [run, "${var.config}", --jobs=limits, --changed, "--to={{job.parameters.as_of}}", "--run-id=databricks-{{job.run_id}}"]
        - task_key: assumptions
          depends_on: [{task_key: limits}]
          existing_cluster_id: ${var.cluster_id}
          libraries: [{whl: ./dist/*.whl}]
          python_wheel_task:
            package_name: irrbb
            entry_point: irrbb
            parameters: [run, "${var.config}", --jobs=assumptions, --changed, "--to={{job.parameters.as_of}}", "--run-id=databricks-{{job.run_id}}"]
        - task_key: report
          depends_on: [{task_key: assumptions}]
          existing_cluster_id: ${var.cluster_id}
          libraries: [{whl: ./dist/*.whl}]
          python_wheel_task:
            package_name: irrbb
            entry_point: irrbb
            parameters: [report, "${var.config}", "--as-of={{job.parameters.as_of}}"]

targets:
  default:
    default: true
