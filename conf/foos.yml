# The study design of Foos, Lütkebohmert, Markovych and Pliszka: share-price betas to level, slope and curvature.
# Point `inputs` at your own files, then:
#   irrbb run conf/foos.yml --jobs equity
warehouse: foos
inputs:
  prices: prices.csv                         # daily closes of the banks and the index
  bank_characteristics: characteristics.csv  # yearly; every numeric column is a regressor
  curves:
    EUR: eur.csv                             # the ECB's AAA zero rates, or their Svensson parameters

equity:
  market: INDEX  # the paper's index leaves out financial firms
  from: 2005-01-01
  to: 2014-12-31
  # The notebook's Table 9 takes the characteristics roaa, roae, net_interest_margin, net_interest_income_to_assets,
  # net_interest_income_to_revenue and cost_to_income. List `regressors` to keep any of them out of the regressions.
  periods: [[2005, 2009], [2010, 2014]]
