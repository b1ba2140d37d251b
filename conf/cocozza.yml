# The study design of Cocozza, Curcio, Gianfrancesco and Onorato: two valuations and three floors, in four hypotheses.
# Their banks' data are private. Point `inputs` at your own files, then:
#   irrbb run conf/cocozza.yml --jobs eve,simulate,backtest
# notebooks/06_cocozza.ipynb then makes their tables.
warehouse: cocozza
inputs:
  banks: banks.csv    # with own_funds
  ladder: ladder.csv  # without `rate`: the paper discounts the balances themselves
  curves:
    EUR: eur.csv      # daily, from six years before the first reporting date to one year after the last

rulebooks:
  # 14 bands, own funds, and 75% of deposits spread over five years come from italy_2013.
  - name: old_nnc
    extends: italy_2013
    buckets: cocozza
    scenarios: [parallel_up, parallel_down, percentile_up, percentile_down, short_up, short_down, steepener, flattener]
    floor: zero
    floor_tenor: upper_bound
  - {name: old_lb_eba_2018, extends: old_nnc, floor: eba_2018}
  - {name: new_lb_eba_2018, extends: old_lb_eba_2018, valuation: present_value}
  # The floor that the EBA proposed in 2021 became that of Regulation (EU) 2024/856.
  - {name: new_lb_eba_2021, extends: new_lb_eba_2018, floor: eu_2024}

simulate:
  scenarios: 10000
  confidence: 0.99
  interval: 0.98

backtest:
  methods: [parallel, percentile, short, rotation, worst_of_four, worst_of_six,
            historical, historical_es, monte_carlo, monte_carlo_low, monte_carlo_high, monte_carlo_es]
  losses: [{alpha: 1, beta: 1}, {alpha: 2, beta: 1}, {alpha: 2, beta: 0.5}]
  # dates: {from: 2006-12-31, to: 2019-12-31}  # the paper's sample
  daily: null
