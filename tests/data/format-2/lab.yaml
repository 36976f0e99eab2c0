name: lab
description: Made-up priors for a synthetic cell.
parameters:
  R_cat: {distribution: lognormal, interval: [0.06, 0.14], unit: ohm cm^2, source: Symmetric cells}
  tau_cat: {distribution: lognormal, interval: [0.7, 1.4], unit: ms, source: Symmetric cells}
  tortuosity: {distribution: lognormal, interval: [2.5, 3.5], source: our FIB-SEM}
  R_interface: {distribution: lognormal, interval: [0.01, 0.04], unit: ohm cm^2, source: Judgement}
  tau_interface: {value: 0.005 ms, source: Judgement}
correlations:
  R_cat: {tau_cat: 0.6}
