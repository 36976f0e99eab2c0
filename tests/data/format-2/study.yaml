# Synthetic data.
name: stored-whole-cell
cell:
  area: 16 cm^2
  support_thickness: 400 um
  pressure: 1 bar
  fuel_flow: 24 Nl/h
  oxygen: 21 %
  steam: 20 %
  temperature_error: 1 K
model:
  whole_cell: true
  condition_errors: true
  extras: [gerischer, {name: interface, element: arc}]
laws:
  R_hfr: [temperature, time]
  i_star: [temperature]
  R_cat: [temperature]
  tau_cat: []
  C_dl: []
  tortuosity: []
  R_interface: []
  tau_interface: []
spectra:
  - {file: new.csv, temperature: 750 degC, current: 0 A, time: 0 h, voltage: 1.017 V}
  - {file: hot.csv, temperature: 800 degC, current: 0 A, time: 10 h}
  - {file: old.csv, temperature: 750 degC, current: 0 A, time: 1000 h}
curves:
  - {file: iv.csv, temperature: 750 degC, time: 0 h, current_range: [0 A, 6 A]}
priors:
  - literature
  - lab.yaml
  - {active_thickness: 10 um, porosity: 0.32, pore_diameter: 0.7 um, channel_height: 0.8 mm, tanks: 1}
  - {sigma_i: 0.4 S/m, C_dl: 1 F/cm^3, n_dl: 0.9, beta: 0.5, order_h: 0.1, order_w: 0.35, L_cab: 5 nH}
  - {E_sigma_i: 80 kJ/mol, E_i_star: 110 kJ/mol, E_R_cat: 140 kJ/mol, b_cat: 90 mV, n_interface: 1}
  - {discrepancy: 0.3 %, curve_discrepancy: 2 mV}
