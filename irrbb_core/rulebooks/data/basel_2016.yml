in_force_from: 2018-01-01
sources:
  - BCBS d368, Interest rate risk in the banking book (April 2016), section IV and annex 2
unconfirmed:
  - Basel has no fixed deposit rule. The base rows of the EU simplified table are this product's default.
buckets: basel_2016
valuation: present_value
scenarios: [parallel_up, parallel_down, steepener, flattener, short_up, short_down]
shock_sizes: basel_2016
floor: none
aggregation: losses_only
capital: tier1
threshold: 0.15
deposit_rule: eu_simplified
deposit_caps: basel_2016
