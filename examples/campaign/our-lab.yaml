name: our-lab
description: A made-up laboratory that believes every cell to be as active as a fresh one.
parameters:
  i_star:
    value: 355 A/cm^3
    source: Made up for this example. Right for the fresh cells, and wrong for the aged one.
  beta:
    value: 1/3
    source: Made up for this example. Right for every cell.
