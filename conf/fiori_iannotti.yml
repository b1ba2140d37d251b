# The study design of Fiori and Iannotti (2006): principal-component VaR, its daily backtest, and stress tests.
# Their banks' data are private. Point `inputs` at your own files, then:
#   irrbb run conf/fiori_iannotti.yml --jobs pc_var,simulate,backtest
warehouse: fiori_iannotti
inputs:
  banks: banks.csv    # with own_funds
  ladder: ladder.csv
  curves:
    EUR: eur.csv      # daily, for six years up to the reporting date

rulebooks:
  - {name: delta_gamma, extends: basel_2004, valuation: delta_gamma, floor: none, deposit_rule: sight}

pc_var:
  tenors: [3M, 6M, 1Y, 2Y, 3Y, 4Y, 5Y, 7Y, 10Y, 15Y, 20Y, 25Y, 30Y]
  years: 5
  factors: 3          # or variance_share: 0.95
  methods: [pc_normal, pc_logit, pc_kernel]  # the paper's non-parametric VaR is pc_logit
  scenarios: 30000
  historical_days: [250, 500]
  days_a_year: 240
  stresses:           # table 12
    A: {}
    B: {volatility: 1.3}
    C: {first: perfect}
    D: {first: 0.5}
    E: {second: 0.2}
    F: {second: 1.8}
    G: {first: 0.5, second: 1.8}
    H: {first: perfect, second: 0.2}

backtest:
  methods: []         # the paper has no annual backtest
  daily: {days: 526, years: 3, keep_days: true}
