# Synthetic data, written by ../make_data.py.
cell: {area: 16 cm^2, support_thickness: 400 um, pressure: 1 bar, fuel_flow: 24 Nl/h}
model: {whole_cell: true}
spectra:
  - {file: d.csv, temperature: 750 degC, steam: 20 %, current: 0 A}
