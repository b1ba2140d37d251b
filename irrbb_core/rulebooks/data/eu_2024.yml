extends: basel_2016
in_force_from: 2024-05-14
sources:
  - Commission Delegated Regulation (EU) 2024/856, articles 2 to 5 and annex (outlier tests)
  - Commission Delegated Regulation (EU) 2024/857 (standardised and simplified methods)
  - Directive 2013/36/EU, article 98(5) (the 15% threshold)
unconfirmed:
  - That DKK is the only ERM II currency with a narrow band.
  - Article 3(8) on ERM II gains is ambiguous; `aggregation` holds the reading as settings.
shock_sizes: eu_2024
floor: eu_2024
aggregation: eu_2024
nii_threshold: 0.05
deposit_scenarios: true
