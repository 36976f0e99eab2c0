# A measured spectrum of a full cell, by R. Nogueira Nakashima and J. Beyrami (DTU),
# doi:10.11583/DTU.32012556, MIT licence. It is not part of this project. Download
# nest/examples/data/757C_50H2_100O2_EIS.csv from github.com/dtudk/nest-soc, and run
#
#     sofc-bayes fit examples/dtu/study.yaml --data-dir FOLDER_OF_THAT_FILE
#
# The temperature and the gas are in the file's name. Everything else is ASSUMED, from the
# authors' own model of this spectrum.
name: dtu
cell:
  area: 16 cm^2
  support_thickness: 300 um
  active_thickness: 10 um
  porosity: 0.3
model:
  transport: multicomponent
  extras: [gas_conversion, cathode]
  discrepancy: true           # widens the intervals for arcs that the model lacks
  uneven_noise: true          # trusts the noisier frequencies less
spectra:
  - file: 757C_50H2_100O2_EIS.csv
    name: ocv
    unit: ohm m^2             # the file does not say
    temperature: 757 degC
    pressure: 1 bar
    hydrogen: 50 %
    current_density: 0 mA/cm^2
    fuel_flow: 24 Nl/h
