# The values behind the synthetic spectra.
lambda: 0.076
D_K_h: 0.807 cm^2/s
sigma_i: 0.165 S/m
C_dl: 3.36 F/cm^3
b_h: 107 mV
i_star: 355 A/cm^3
R_hfr: 0.268 ohm cm^2
L_cab: 418 nH
noise: 0.3 %
beta: 1/3
"steam[ocv]": 4.2 %
