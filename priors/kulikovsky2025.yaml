name: kulikovsky2025
description: >-
  The button cell of A. Kulikovsky, arXiv:2501.07932, at 1073 K. What the paper fixed is fixed.
  What it fitted has a prior centred on its value; the paper gives no uncertainties, so the factor
  of 3 is ours. Use it to reproduce the paper: fixing i_star makes the other intervals narrow,
  and they are only as good as that value is for your cell.
parameters:
  lambda:
    distribution: lognormal
    median: 0.0761
    factor: 3
    source: Fitted in the paper.
  D_K_h:
    distribution: lognormal
    median: 0.807 cm^2/s
    factor: 3
    reference_temperature: 1073 K
    temperature_power: 0.5
    source: Fitted in the paper. Kinetic theory gives the √T.
  sigma_i:
    distribution: lognormal
    median: 1.65 mS/cm
    factor: 3
    reference_temperature: 1073 K
    activation_energy: {distribution: lognormal, interval: [65, 100], unit: kJ/mol}
    source: Fitted in the paper. The activation energy is that of the literature set.
  C_dl:
    distribution: lognormal
    median: 3.36 F/cm^3
    factor: 3
    source: Fitted in the paper.
  b_h:
    distribution: lognormal
    median: 107 mV
    factor: 3
    reference_temperature: 1073 K
    temperature_power: 1
    source: Fitted in the paper. Taken to be proportional to T.
  R_hfr:
    distribution: lognormal
    median: 0.268 ohm cm^2
    factor: 3
    source: Fitted in the paper.
  L_cab:
    distribution: lognormal
    median: 418 nH
    factor: 3
    source: Fitted in the paper.
  i_star:
    value: 355 A/cm^3
    reference_temperature: 1073 K
    activation_energy: 105.04 kJ/mol
    temperature_power: 1
    source: Fixed in the paper, for 4.2% steam, by a correlation with this temperature law.
  E_i_star:
    value: 105.04 kJ/mol
    source: The activation energy of the paper's correlation for i_*.
  beta:
    value: 1/3
    source: Fixed in the paper.
  active_thickness:
    value: 15 um
    source: Fixed in the paper.
  porosity:
    value: 1
    source: The paper's gas storage term has no porosity.
  p_h_ref:
    value: 0.125 atm
    source: Fixed in the paper.
  p_w_ref:
    value: 0.042 atm
    source: >-
      Fixed in the paper, which makes p_w,ref/p_h,ref 0.336. Its table of results also lists a
      fitted ratio of 0.723, which this set does not use.
  viscosity:
    value: 2e-5 Pa s
    reference_temperature: 1073 K
    temperature_power: 0.7
    source: >-
      Pure hydrogen, fixed in the paper. The power of T is the slope of the correlation of Todd and
      Young (J. Power Sources 110, 186) at 1073 K.
  D_free:
    value: 8.154 cm^2/s
    reference_temperature: 1073 K
    temperature_power: 1.75
    reference_pressure: 1 atm
    pressure_power: -1
    source: Fixed in the paper. The powers of T and p are Fuller's.
  # The paper has none of the following. Their ranges are those of the literature set.
  E_sigma_i:
    distribution: lognormal
    interval: [65, 100]
    unit: kJ/mol
    source: Not in the paper. The range of the literature set.
  R_conv:
    distribution: lognormal
    interval: [0.005, 1]
    unit: ohm cm^2
    source: Not in the paper. The range of the literature set.
  tau_conv:
    distribution: lognormal
    interval: [0.005, 2]
    unit: s
    source: Not in the paper. The range of the literature set.
  R_cat:
    distribution: lognormal
    interval: [0.01, 2]
    unit: ohm cm^2
    source: Not in the paper. The range of the literature set at 750 °C.
  tau_cat:
    distribution: lognormal
    interval: [0.016, 16]
    unit: ms
    source: Not in the paper. The range of the literature set at 750 °C.
  n_cat:
    distribution: uniform
    bounds: [0.5, 1]
    source: Not in the paper. The range of the literature set.
  noise:
    distribution: lognormal
    interval: [0.05, 5]
    unit: "%"
    source: Not in the paper. The range of the literature set.
  discrepancy:
    distribution: lognormal
    interval: [0.1, 30]
    unit: "%"
    source: Not in the paper. The range of the literature set.
