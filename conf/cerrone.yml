# The study design of Cerrone et al. (2017): two supervisory and two simulated measures under Italy's rules of 2013.
# Their banks' data are private. Point `inputs` at your own files, then:
#   irrbb run conf/cerrone.yml --jobs eve,simulate,backtest
# The scores of their table 8 are the means over dates of backtest_scores, by `basis` and `exposure`.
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

backtest:
  methods: [parallel, percentile, historical, monte_carlo]
  losses: [{alpha: 1, beta: 1}]  # one more than their proximity score
  # dates: {from: 2006-12-31, to: 2013-12-31}  # the paper's sample
  daily: null
