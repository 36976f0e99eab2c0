# A study of format 1. The data are synthetic.
name: stored
cell:
  area: 1.54 cm^2
  support_thickness: 680 µm
  active_thickness: 15 um
  porosity: {distribution: normal, mean: 0.35, sd: 0.01}
model:
  transport: multicomponent
  likelihood: student_t
spectra:
  - file: new.csv
    time: 0 h
    temperature: 800 °C
    pressure: 1 atm
    steam: 4.2 %
    current_density: 0 mA/cm2
  - file: old.csv
    name: after a week
    time: 168 h
    temperature: 1073.15 K
    pressure: 101.325 kPa
    hydrogen: 25 %
    steam: 5 %
    nitrogen: 70 %
    current: 0 A
    frequency_range: [1 Hz, 100 kHz]
shared: [noise]
priors: [lab.yaml]
