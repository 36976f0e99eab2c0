name: lab
description: A prior file of format 1.
parameters:
  lambda: {distribution: lognormal, interval: [0.05, 0.15], source: our FIB-SEM}
  pore_diameter: {value: 0.9 um, source: our FIB-SEM}
  sigma_i: {value: 0.165 S/m, reference_temperature: 800 degC, activation_energy: 80 kJ/mol, source: the paper}
  C_dl: {value: 3.4 F/cm^3, source: the paper}
  b_h: {value: 246 mV/dec, source: the paper}
  i_star: {distribution: loguniform, bounds: [50, 2000], unit: A/cm^3, source: a guess}
  beta: {value: 1/3, source: the paper}
  R_hfr: {distribution: uniform, bounds: [0.1, 0.5], unit: ohm cm2, source: a guess}
  L_cab: {value: 418 nH, source: the paper}
  noise: {distribution: lognormal, median: 0.3 %, factor: 3, source: a guess}
