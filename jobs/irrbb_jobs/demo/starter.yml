# Paths are relative to this file. Everything but `inputs` has a default, and an unknown key is an error.
# The example files beside it are synthetic: put your own in their place, then `irrbb check` and `irrbb run`.

warehouse: warehouse        # a folder, an object-store URI, or {schema: catalog.schema}
reporting_currency: EUR     # capital and all results are in it
# amount_unit: 1000000      # if amounts are in millions, so that the report says "EUR 140 m"
seed: 1

# basel_2004, italy_2013, basel_2016, eba_2018, eu_2024, basel_2026, or one of them with changes
rulebooks:
  - eu_2024
  # - {name: no_floor, extends: eu_2024, floor: none}

# Each is a CSV, Excel or Parquet file, a folder or glob of them, or {table: name}. Rates are in percent.
# `irrbb inspect FILE` prints the entry for a file of your own.
inputs:
  banks: banks.csv          # a row a bank and date; a bank that others name as parent_id is a group
  ladder: ladder.csv        # amounts by band, in each row's currency
  curves:
    EUR: synthetic_eur.csv  # continuous zero rates; VaR needs six years of them
    # USD: {path: treasury.csv, kind: par}
  # fx: fx.csv              # date, currency, rate: units of that currency for one of the reporting currency
  # contracts: contracts.parquet
  # cash_flows: schedules.parquet
  # options: options.csv    # caps, floors and swaptions, bought and sold
  # deposit_history: deposits.csv
  # limits: limits.csv      # bank_id, measure, limit: your own limits, for `irrbb run --fail-on-limit`
  # prices: prices.csv

nii:
  # The lowest rate that deposits are paid, in percent. Their rows need a `rate`, and may have a `floor` of their own.
  deposit_floors_pct: {nmd_retail_transactional: 0, nmd_retail_other: 0}

earnings:
  months: 36
  # ramp_months: [12]
  # replays: {replay_2022: {from: 2021-12-31, to: 2023-12-31}}

simulate:
  scenarios: 10000
  confidence: [0.99]
  # stressed_window: {from: 2022-01-01, to: 2023-12-31}

# spark:
#   jars: delta-jars        # a folder of Delta JARs, for a machine with no Maven repository
# mlflow:
#   tracking_uri: http://127.0.0.1:5000
