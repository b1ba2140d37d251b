extends: basel_2016
in_force_from: 2026-01-01
sources:
  - BCBS d578, Recalibration of shocks for interest rate risk in the banking book (July 2024), SRP31.90 to 31.93
  - BCBS d368, Interest rate risk in the banking book (April 2016)
shock_sizes: basel_2026
