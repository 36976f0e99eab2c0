# Synthetic: truth.json has the truth. The conditions are a little off, and in air there is an arc that the model lacks.
name: series
cell: {area: 16 cm^2, support_thickness: 400 um, pressure: 1 bar, fuel_flow: 0.00029 mol/s}
model:
  whole_cell: true
  extras: [gerischer]
spectra:
- {file: 750C_20H2O_air.csv, temperature: 750 degC, steam: 0.2, oxygen: 0.21, current_density: 0 mA/cm^2}
- {file: 750C_4H2O_air.csv, temperature: 750 degC, steam: 0.04, oxygen: 0.21, current_density: 0 mA/cm^2}
- {file: 750C_50H2O_air.csv, temperature: 750 degC, steam: 0.5, oxygen: 0.21, current_density: 0 mA/cm^2}
- {file: 750C_20H2O_O2.csv, temperature: 750 degC, steam: 0.2, oxygen: 1, current_density: 0 mA/cm^2}
- {file: 700C_20H2O_air.csv, temperature: 700 degC, steam: 0.2, oxygen: 0.21, current_density: 0 mA/cm^2}
- {file: 700C_50H2O_O2.csv, temperature: 700 degC, steam: 0.5, oxygen: 1, current_density: 0 mA/cm^2}
- {file: 800C_20H2O_air.csv, temperature: 800 degC, steam: 0.2, oxygen: 0.21, current_density: 0 mA/cm^2}
- {file: 800C_4H2O_air.csv, temperature: 800 degC, steam: 0.04, oxygen: 0.21, current_density: 0 mA/cm^2}
- {file: 800C_5H2O_70N2_air.csv, temperature: 800 degC, steam: 0.05, nitrogen: 0.7, oxygen: 0.21, current_density: 0 mA/cm^2}
- {file: 850C_20H2O_air.csv, temperature: 850 degC, steam: 0.2, oxygen: 0.21, current_density: 0 mA/cm^2}
- {file: 850C_50H2O_O2.csv, temperature: 850 degC, steam: 0.5, oxygen: 1, current_density: 0 mA/cm^2}
- {file: 850C_4H2O_air.csv, temperature: 850 degC, steam: 0.04, oxygen: 0.21, current_density: 0 mA/cm^2}
