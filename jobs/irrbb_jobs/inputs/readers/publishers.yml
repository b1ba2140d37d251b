# What is known of publishers' files, by the input that they serve. publishers.py describes the keys.
# Patterns are regular expressions and ignore case. The first entry that recognises a header applies.

the curve:
  - name: the ECB's yield curve
    header: 'YC\.B\.U2\.|\|DATA_TYPE_FM\|'
    series:
      '(?:.*\.)?SR_(\d\w*)\)?': ['\1', zero]
      '(?:.*\.)?PY_(\d\w*)\)?': ['\1', par]
      '(?:.*\.)?IF_(\d\w*)\)?': ['\1', forward]
      '.*\.(BETA[0-3]|TAU[12])\)?': ['\1', null]

  - name: the US Treasury's par yields
    currency: USD
    header: '^(?=.*\|3 Mo\|).*\|10 Yr\|'
    # A bank's own zero curve may spell its tenors in the same way, so the kind is not assumed.
    advice: {kind: par}

  - name: FRED's Treasury series
    currency: USD
    header: '\|(DGS|WGS|GS)\d+(MO?|YR)?\|'
    settings: {kind: par}
    series:
      '(?:DGS|WGS|GS)(\d+)MO?': ['\1M', par]
      '(?:DGS|WGS|GS)(\d+)(?:YR)?': ['\1Y', par]
      '[DW]?FII\d+': [null, inflation-indexed]
      '[DW]?TB\d+(?:WK|YR|MS)?': [null, bill discount]
      'DFF|EFFR|FEDFUNDS|SOFR|DPRIME|T\d+Y(?:\d+[YM]|IE|FF)': [null, other]
    # In FRED's workbooks a holiday is an error cell.
    missing: ['#N/A']

  - name: the Federal Reserve's H.15, with a row a series
    currency: USD
    header: '\|Series Description\|.*\|Series Name:?\|'
    columns:
      'Series Name:?': tenor
      'Series Description|Unit:|Multiplier:|Currency:|Unique Identifier:': null
    settings: {kind: par}
    missing: [NC]

  - name: the Federal Reserve's H.15, monthly averages
    currency: USD
    header: '\|RIFLGFC[MY]\d\d_N\.M\|'
    settings: {kind: par, date_format: '%Y-%m'}
    missing: [NC]
    warning: holds monthly averages, which are dated at the end of their month

  - name: the Federal Reserve's H.15
    currency: USD
    header: '\|RIFLGFC[MY]\d\d_N\.\w+\|'
    settings: {kind: par}
    series:
      '(?:H15/H15/)?RIFLGFC([MY])(\d\d)_N\.\w+': ['\2\1', par]
      '(?:H15/H15/)?RIFLGF\w+_XII_N\.\w+': [null, inflation-indexed]
      '(?:H15/H15/)?RI[FM][A-Z0-9_]+_N\.\w+': [null, other]
    missing: [NC]

  - name: the Federal Reserve's Gürkaynak-Sack-Wright curve
    currency: USD
    header: '\|SVEN(Y|PY|F|1F)\d\d\|'
    columns:
      'SVEN1?F\d\d': null
    series:
      'SVENY(\d\d)': ['\1Y', zero]
      'SVENPY(\d\d)': ['\1Y', par]
    missing: ['-999.99']
    prefers_parameters: true

  - name: the Bank of England's yield curve
    currency: GBP
    header: '^\|years:\|'
    columns:
      'years:': date
    settings: {tenor_unit: years}
    refused:
      'forward|fwd': holds forward rates; set sheet to one of spot rates, such as "4. spot curve"
      '\breal\b|inflation': holds real rates or inflation, not nominal rates; in a zip archive, set member

  - name: EIOPA's risk-free rates
    header: '\|Main menu\|'
    columns:
      Main menu: tenor
    settings: {tenor_unit: years, rate_unit: fraction, compounding: annual}
    notes:
      date: ['[A-Z]+_(\d\d?)_(\d\d?)_(\d{4})(?:_.*)?', '\3-\2-\1']

prices:
  # The header's rows are joined by spaces first, so that a column of yfinance's is "Adj Close BNP.PA".
  - name: yfinance's prices
    header: '^(?=.*\|(\('')?close('', ''|[ ._])\w).*\|(\('')?(open|high|low|volume|adj close)('', ''|[ ._])\w|\|(adj )?close [^|]+\|(adj )?close |^\|Price Ticker Date\|'
    columns:
      '(?:\('')?adj close(?:'', ''|[ ._])(.+?)(?:''\))?': '\1'
      '(?:\('')?close(?:'', ''|[ ._])(.+?)(?:''\))?': '\1'
      '(?:\('')?(?:open|high|low|volume|dividends|stock splits|capital gains|repaired\?)(?:'', ''|[ ._]).+': null

  - name: yfinance's prices, grouped by ticker
    header: '^(?=.*\w[ ._]close\|).*\w[ ._](open|high|low|volume|adj close|adjusted)\||^\|Ticker Price Date\|'
    columns:
      '(.+?)[ ._](?:adj close|adjusted)': '\1'
      '(.+?)[ ._]close': '\1'
      '.+[ ._](?:open|high|low|volume|dividends|stock splits|capital gains|repaired\?)': null

  - name: Stooq's prices, in Polish
    header: '^\|Data\|.*\|Zamkni[eę]cie\|'
    columns:
      Data: date
      'Zamkni[eę]cie': close
    settings: {series: file_name}

  - name: prices as Yahoo, yfinance and Stooq give them
    header: '^(?=.*\|\W*(adj\W*)?close\W*\|).*\|\W*(open|volume|adj\W*close)\W*\|'
    settings: {series: file_name}
