# Synthetic data.
name: one
cell:
  area: 1.54 cm^2
  support_thickness: 680 um
  active_thickness: 15 um
  porosity: 0.35
model:
  transport: multicomponent
spectra:
  - file: ocv.csv
    temperature: 800 degC
    pressure: 1 atm
    steam: {distribution: normal, mean: 4 %, sd: 0.5 %}
    current: 0 A
