name: design
description: What the cells of this synthetic batch are taken to share.
parameters:
  active_thickness: {value: 10 um, source: The design}
  porosity: {value: 0.32, source: The design}
  pore_diameter: {value: 0.7 um, source: The design}
  channel_height: {value: 0.8 mm, source: The rig}
  tanks: {value: 1, source: The rig}
  beta: {value: 0.5, source: Assumed}
  b_cat: {value: 90 mV, source: Assumed}
  sigma_i: {value: 0.40 S/m, source: The fit of the full series}
  C_dl: {value: 1.0 F/cm^3, source: The fit of the full series}
  n_dl: {value: 0.9, source: The fit of the full series}
  n_cat: {value: 0.85, source: The fit of the full series}
  order_h: {value: 0.1, source: The fit of the full series}
  order_w: {value: 0.35, source: The fit of the full series}
