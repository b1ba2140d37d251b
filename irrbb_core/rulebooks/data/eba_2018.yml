extends: basel_2016
in_force_from: 2019-06-30
sources:
  - EBA/GL/2018/02, Guidelines on the management of interest rate risk arising from non-trading book activities
unconfirmed:
  - The figures come from secondary sources, not the guidelines' own text.
  - That an observed rate below the floor is kept was seen in no source.
  - The guidelines have no fixed deposit rule. The base rows of the EU simplified table are this product's default.
shock_sizes: eba_2018
floor: eba_2018
aggregation: half_gains
