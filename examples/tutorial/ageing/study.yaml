# Synthetic data, written by ../make_data.py, which has the true values.
name: ageing
cell:
  area: 16 cm^2
  support_thickness: 400 um
  active_thickness: 10 um
  porosity: 0.32
  pore_diameter: 0.7 um
  channel_height: 0.8 mm
  tanks: 1
  beta: 0.5
  pressure: 1 bar
  fuel_flow: 24 Nl/h
  temperature: 750 degC
  steam: 20 %
  current: 0 A
model:
  whole_cell: true
spectra:
  - {file: 0h.csv, time: 0 h}
  - {file: 500h.csv, time: 500 h}
  - {file: 1000h.csv, time: 1000 h}
  - {file: 2000h.csv, time: 2000 h}
