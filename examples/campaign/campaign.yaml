# Three synthetic cells under three prior sets:
#
#     sofc-bayes campaign examples/campaign/campaign.yaml --seed 1
#
# `twin` is `fresh` measured again. `aged` has lost half of its exchange current, and nothing else.
# The real difference is its higher R_pol. The difference that a prior makes is its b_h:
# our-lab.yaml fixes i_star, so under that set b_h has to take the blame.
name: three-cells
cells: [studies/fresh.yaml, studies/twin.yaml, studies/aged.yaml]
prior_sets:
  literature: [literature]
  vague: [vague]
  ours: [literature, our-lab.yaml]
