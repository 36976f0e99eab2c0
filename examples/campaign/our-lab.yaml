name: our-lab
description: A made-up laboratory that trusts its screen printer.
parameters:
  active_thickness:
    value: 15 um
    source: Made up for this example. Right for two of its cells, and wrong for the thin one.
