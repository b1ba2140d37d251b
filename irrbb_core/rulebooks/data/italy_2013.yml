extends: basel_2004
in_force_from: 2014-01-01
sources:
  - Bank of Italy, Circular 285 of 17 December 2013, part one, title III, chapter 1, annex C
  - Cocozza, Curcio, Gianfrancesco and Onorato, section 3.1
unconfirmed:
  - The bands and weights are taken to be those of BCBS 108 after a sight band of weight zero.
  - The zero floor, the sum over losing currencies and the 20% threshold were not seen in the circular's own text.
buckets: italy_2013
