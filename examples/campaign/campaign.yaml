# Three synthetic cells under three prior sets:
#
#     sofc-bayes campaign examples/campaign/campaign.yaml --seed 1
#
# `twin` is `standard` measured again. `thin` is of the same materials, with half the active layer.
# The real difference is in that layer's resistances and capacitance per area, such as R_pol.
# The difference that a prior makes is in the materials, such as C_dl: our-lab.yaml fixes the
# thickness, so under it they have to take the blame.
name: three-cells
cells: [studies/standard.yaml, studies/twin.yaml, studies/thin.yaml]
prior_sets:
  literature: [literature]
  vague: [vague]
  ours: [literature, our-lab.yaml]
