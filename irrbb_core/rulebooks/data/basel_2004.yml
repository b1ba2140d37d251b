in_force_from: 2004-07-01
sources:
  - BCBS 108, Principles for the management and supervision of interest rate risk (July 2004), annexes 3 and 4
unconfirmed:
  - The figures come from secondary sources, not the standard's own text.
  - The weights at 200 bp were seen in no source; `duration_source` switches to the durations.
  - The zero floor and the deposit rule are those of italy_2013.
buckets: basel_2004
valuation: duration
scenarios: [parallel_up, parallel_down, percentile_up, percentile_down]
parallel_bp: 200
shock_sizes: eba_2018  # used only if the shaped scenarios are added
floor: zero
aggregation: losses_only
capital: own_funds
threshold: 0.20
deposit_rule: italy_2013
deposit_caps: none
