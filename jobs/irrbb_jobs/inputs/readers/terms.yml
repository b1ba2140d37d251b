# What banks' systems often call our columns and codes. `irrbb inspect` suggests these, and `irrbb check` warns of an
# ignored column that has one of these names. Nothing is ever read by them unasked.

columns:
  bank_id: [bank, entity, legal entity, institution, lei, lender, company code, banca, institut, banque]
  as_of: [as of date, date, reporting date, report date, reference date, ref date, cut off date, pool cut off date,
          snapshot date, position date, stichtag, data riferimento, date arrete]
  contract_id: [id, loan, loan id, loan no, loan number, loan ref, loan identifier, contract, contract no,
                contract number, deal id, trade id, account number, facility id, vertrag, vertragsnummer, rapporto]
  currency: [ccy, cur, curr, currency code, waehrung, währung, divisa, valuta, devise, moneda]
  side: [asset liability, al, balance sheet side, seite, lato]
  balance: [notional, outstanding, outstanding balance, outstanding principal, current balance, principal balance,
            principal, nominal, current upb, upb, amount, restschuld, saldo, debito residuo, encours]
  amount: [balance, notional, outstanding, nominal, volume, betrag, importo, montant, importe]
  rate: [interest rate, int rate, current interest rate, current rate, coupon, coupon rate, customer rate, note rate,
         zins, zinssatz, tasso, taux]
  rate_type: [interest rate type, interest type, fixed floating, fix float, zinsart, tipo tasso]
  end_date: [maturity, maturity date, mat date, final maturity, expiry date, laufzeitende, faelligkeit, fälligkeit,
             scadenza, echeance, vencimiento]
  start_date: [origination date, orig date, issue date, drawdown date, disbursement date, value date, beginn]
  repayment_type: [amortisation, amortization, amortisation type, amortization type, amort type, repayment,
                   repayment method, tilgungsart, ammortamento]
  repayment_frequency: [frequency, freq, payment frequency, pay freq, months, rhythmus, periodicita]
  next_repricing_date: [next reset, next reset date, reset date, repricing date, next repricing, zinsbindungsende]
  balloon: [balloon amount, balloon payment]
  instalment: [installment, payment, monthly payment, payment amount, rata]
  interest_only_until: [interest only end, interest only end date, io end date]
  first_payment_date: [first payment, first instalment date]
  first_call_date: [call date, first call]
  product: [product type, product code, produkt, prodotto]
  date: [payment date, flow date, trade date, datum, data, fecha]
  spread: [margin, interest margin, marge]
  cap: [cap rate, rate cap, interest rate cap]
  floor: [floor rate, rate floor, interest rate floor]
  prepayment_rate: [cpr, prepayment, prepay rate]
  redemption_rate: [tdrr, early redemption rate]
  day_count: [day count convention, day count basis]
  counterparty_id: [counterparty, cpty]
  off_balance: [off balance sheet, obs]
  band: [bucket, time band, time bucket, maturity band, repricing band, fascia]
  tier1: [tier 1 capital, t1, kernkapital]
  own_funds: [total capital, eigenmittel]
  parent_id: [parent]
  close: [price, last, last price, px last]

values:
  side:
    asset: [a, aktiv, attivo, actif]
    liability: [l, p, liab, passiv, passivo, passif]
  rate_type:
    fixed: [fix, fxd, frm, fest, fisso, fixe]
    floating: [float, flt, var, variable, variabel, variabile, arm, adjustable]
  repayment_type:
    annuity: [french, ann, level, annuitaet, francese]
    linear: [lin, italian, german, constant principal, straight line, italiano]
    bullet: [bul, blt, io, interest only, endfaellig, endfällig, in fine]
  repayment_frequency:
    1M: [m, mth]
    3M: [q, qtr]
    6M: [s, h]
    1Y: [a, y]
