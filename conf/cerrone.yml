# The study design of Cerrone et al. (2017): two supervisory and two simulated measures under Italy's rules of 2013.
# Their banks' data are private. Point `inputs` at your own files, then:
#   irrbb run conf/cerrone.yml --jobs eve,simulate,pc_var,backtest
# notebooks/07_cerrone.ipynb then makes their tables.
warehouse: cerrone
inputs:
  banks: banks.csv    # with own_funds
  ladder: ladder.csv  # with off_balance
  curves:
    EUR: eur.csv      # daily, from six years before the first reporting date to one year after the last

rulebooks: [italy_2013]

simulate:
  scenarios: 10000
  confidence: 0.99

pc_var:  # only for their table 2, which describes the annual changes at the bands' midpoints
  tenors: [1D, 15D, 2M, 4.5M, 9M, 18M, 30M, 42M, 54M, 6Y, 102M, 150M, 210M, 270M]
  methods: [pc_normal]
  horizons: [1Y]
  scenarios: 1000

backtest:
  methods: [parallel, percentile, historical, monte_carlo]
  losses: [{alpha: 1, beta: 1}]  # one more than their proximity score
  # dates: {from: 2006-12-31, to: 2013-12-31}  # the paper's sample
  daily: null
