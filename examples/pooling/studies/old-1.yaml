# Synthetic data, written by ../make_data.py.
cell: {area: 1.54 cm^2, support_thickness: 680 um}
model: {transport: multicomponent}
spectra:
  - {file: old-1.csv, temperature: 800 degC, pressure: 1 atm, steam: 4.2 %, current: 0 A}
