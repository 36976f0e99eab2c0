# A measured spectrum and a measured polarisation curve, by R. Nogueira Nakashima and J. Beyrami
# (DTU), doi:10.11583/DTU.32012556, MIT licence. They are not part of this project. Download the two
# files named below from nest/examples/data at github.com/dtudk/nest-soc into one folder, and run
#
#     sofc-bayes fit examples/dtu/study.yaml --data-dir THAT_FOLDER
#
# The temperatures and gases are in the files' names. The geometry, the pores and the flow are
# ASSUMED, from the authors' own model of these data, and so is that the two cells were alike.
name: dtu
cell:
  area: 16 cm^2
  support_thickness: 300 um
  active_thickness: 10 um
  porosity: 0.3
  pore_diameter: 0.6 um
  pressure: 1 bar
  steam: 50 %
  oxygen: 100 %
  fuel_flow: 23.7 Nl/h          # 24 l/h at 0 °C and 1 bar
model:
  whole_cell: true
spectra:
  - file: 757C_50H2_100O2_EIS.csv
    name: ocv
    unit: ohm m^2               # neither file gives its unit
    temperature: 757 degC
    current: 0 A
curves:
  - file: 858C_50H2_100O2.csv
    name: iv
    unit: A/cm^2
    temperature: 858 degC
