# Tables that the rulebooks refer to by name.

buckets:
  basel_2004:  # BCBS 108, annex 4. Durations are those of a 5% bond at a 5% yield; the weights are unconfirmed.
    upper_months: [1, 3, 6, 12, 24, 36, 48, 60, 84, 120, 180, 240, .inf]
    midpoints: [0.0417, 0.1667, 0.375, 0.75, 1.5, 2.5, 3.5, 4.5, 6, 8.5, 12.5, 17.5, 22.5]
    durations: [0.04, 0.16, 0.36, 0.71, 1.38, 2.25, 3.07, 3.85, 5.08, 6.63, 8.92, 11.21, 13.01]
    weights_pct: [0.08, 0.32, 0.72, 1.43, 2.77, 4.49, 6.14, 7.71, 10.15, 13.26, 17.84, 22.43, 26.03]
  italy_2013: &italy  # Bank of Italy Circular 285, annex C: the same bands after a sight band of weight zero.
    upper_months: [0, 1, 3, 6, 12, 24, 36, 48, 60, 84, 120, 180, 240, .inf]
    midpoints: [0, 0.0417, 0.1667, 0.375, 0.75, 1.5, 2.5, 3.5, 4.5, 6, 8.5, 12.5, 17.5, 22.5]
    durations: [0, 0.04, 0.16, 0.36, 0.71, 1.38, 2.25, 3.07, 3.85, 5.08, 6.63, 8.92, 11.21, 13.01]
    weights_pct: [0, 0.08, 0.32, 0.72, 1.43, 2.77, 4.49, 6.14, 7.71, 10.15, 13.26, 17.84, 22.43, 26.03]
  cocozza:  # Cocozza et al., table 1, shock the top band at 25 years but keep its duration.
    <<: *italy
    midpoints: [0, 0.0417, 0.1667, 0.375, 0.75, 1.5, 2.5, 3.5, 4.5, 6, 8.5, 12.5, 17.5, 25]
  basel_2016:  # BCBS d368, table 1. Regulation (EU) 2024/857 has the same bounds.
    upper_months: [0, 1, 3, 6, 9, 12, 18, 24, 36, 48, 60, 72, 84, 96, 108, 120, 180, 240, .inf]
    midpoints: [0.0028, 0.0417, 0.1667, 0.375, 0.625, 0.875, 1.25, 1.75, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.5,
                12.5, 17.5, 25]

floor:
  none: null
  zero: {start_bp: 0, rise_bp: 0}
  eba_2018: {start_bp: -100, rise_bp: 5}  # EBA/GL/2018/02, paragraph 115(k)
  eu_2024: {start_bp: -150, rise_bp: 3}   # Regulation (EU) 2024/856, article 3(7)

aggregation:
  losses_only: {gain_weight: 0}
  half_gains: {gain_weight: 0.5}
  eu_2024: {gain_weight: 0.5, erm2_currencies: [DKK]}  # Regulation (EU) 2024/856, article 3(8)
  net: {gain_weight: 1}

# Basis points: parallel, short, long.
shock_sizes:
  basel_2016: &basel_2016  # BCBS d368, annex 2, table 1
    ARS: [400, 500, 300]
    AUD: [300, 450, 200]
    BRL: [400, 500, 300]
    CAD: [200, 300, 150]
    CHF: [100, 150, 100]
    CNY: [250, 300, 150]
    EUR: [200, 250, 100]
    GBP: [250, 300, 150]
    HKD: [200, 250, 100]
    IDR: [400, 500, 350]
    INR: [400, 500, 300]
    JPY: [100, 100, 100]
    KRW: [300, 400, 200]
    MXN: [400, 500, 300]
    RUB: [400, 500, 300]
    SAR: [200, 300, 150]
    SEK: [200, 300, 150]
    SGD: [150, 200, 100]
    TRY: [400, 500, 300]
    USD: [200, 300, 150]
    ZAR: [400, 500, 300]
  eu_2024: &eu_2024  # Regulation (EU) 2024/856, annex, part A
    <<: *basel_2016
    BGN: [250, 350, 150]
    CZK: [200, 250, 100]
    DKK: [200, 250, 150]
    HUF: [300, 450, 200]
    PLN: [250, 350, 150]
    RON: [350, 500, 250]
  eba_2018:  # EBA/GL/2018/02, annex III
    <<: *eu_2024
    HRK: [250, 400, 200]
  basel_2026:  # BCBS d578, SRP31.90, table 2
    ARS: [400, 500, 300]
    AUD: [350, 425, 300]
    BRL: [400, 500, 300]
    CAD: [200, 275, 175]
    CHF: [175, 250, 200]
    CNY: [225, 300, 150]
    EUR: [225, 350, 200]
    GBP: [275, 425, 250]
    HKD: [225, 375, 200]
    IDR: [400, 500, 300]
    INR: [325, 475, 225]
    JPY: [100, 100, 100]
    KRW: [225, 350, 225]
    MXN: [400, 500, 200]
    RUB: [400, 500, 300]
    SAR: [275, 375, 250]
    SEK: [275, 425, 200]
    SGD: [175, 250, 225]
    TRY: [400, 500, 300]
    USD: [200, 300, 225]
    ZAR: [325, 500, 300]

# Percent of a category's balance in each band. `up` and `down` apply where short rates rise and fall.
deposit_rule:
  sight:
    bands: [sight]
    base: {}
  italy_2013:  # 25% at sight; 75% by months over five years (Circular 285, annex C)
    bands: [sight, 0M-5Y]
    base:
      nmd_retail_transactional: [25, 75]
      nmd_retail_other: [25, 75]
      nmd_wholesale: [25, 75]
      nmd_financial: [25, 75]
  eu_simplified:  # Regulation (EU) 2024/857, annex, point 5. Financial customers' deposits have no core.
    bands: [sight, 0M-1M, 1M-3M, 3M-6M, 6M-9M, 9M-1Y, 1Y-18M, 18M-2Y, 2Y-3Y, 3Y-4Y, 4Y-5Y]
    base:
      nmd_retail_transactional: [30.77, 1.15, 2.31, 3.46, 3.46, 3.46, 6.92, 6.92, 13.85, 13.85, 13.85]
      nmd_retail_other: [46.15, 1.00, 2.00, 2.99, 2.99, 2.99, 5.98, 5.98, 11.97, 11.97, 5.98]
      nmd_wholesale: [61.54, 0.80, 1.60, 2.40, 2.40, 2.40, 4.81, 4.81, 9.62, 9.62, 0]
    down:
      nmd_retail_transactional: [10.00, 1.50, 3.00, 4.50, 4.50, 4.50, 9.00, 9.00, 18.00, 18.00, 18.00]
      nmd_retail_other: [30.00, 1.30, 2.59, 3.89, 3.89, 3.89, 7.78, 7.78, 15.55, 15.55, 7.78]
      nmd_wholesale: [50.00, 1.04, 2.08, 3.12, 3.12, 3.12, 6.25, 6.25, 12.51, 12.51, 0]
    up:
      nmd_retail_transactional: [51.54, 0.81, 1.62, 2.42, 2.42, 2.42, 4.85, 4.85, 9.69, 9.69, 9.69]
      nmd_retail_other: [62.31, 0.70, 1.39, 2.09, 2.09, 2.09, 4.19, 4.19, 8.38, 8.38, 4.19]
      nmd_wholesale: [73.08, 0.56, 1.12, 1.68, 1.68, 1.68, 3.37, 3.37, 6.73, 6.73, 0]

deposit_caps:
  none: {}
  basel_2016:  # BCBS d368, table 2; Regulation (EU) 2024/857, article 8
    nmd_retail_transactional: {core_share: 0.9, average_years: 5}
    nmd_retail_other: {core_share: 0.7, average_years: 4.5}
    nmd_wholesale: {core_share: 0.5, average_years: 4}
    nmd_financial: {core_share: 0, average_years: 0}
  five_years:  # EBA/GL/2022/14, paragraph 111, from secondary sources. Financial customers' must be operational.
    nmd_retail_transactional: {core_share: 1, average_years: 5, average_of: balance}
    nmd_retail_other: {core_share: 1, average_years: 5, average_of: balance}
    nmd_wholesale: {core_share: 1, average_years: 5, average_of: balance}
    nmd_financial: {core_share: 1, average_years: 5, average_of: balance}
