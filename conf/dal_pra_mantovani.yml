# The study design of Dal Prà and Mantovani: sight deposits and overdrafts under the fixed rule and under the model.
# Their bank's data are private. Point `inputs` at your own files, then:
#   irrbb run conf/dal_pra_mantovani.yml --jobs deposits
warehouse: dal_pra_mantovani
inputs:
  banks: banks.csv        # with own_funds
  ladder: ladder.csv      # sight rows carry the categories that the accounts name
  accounts: accounts.csv  # monthly, by customer, with rates
  curves:
    EUR: eur.csv

# Table deposit_effects sets the fixed 25/75 rule beside the model, as the paper's figures 18 and 19 do.
rulebooks:
  - {name: modelled, extends: italy_2013, scenarios: [parallel_up, parallel_down], deposits: modelled}
