# Three synthetic cells under three prior sets:
#
#     sofc-bayes campaign examples/campaign/campaign.yaml --seed 1
#
# `twin` is `fresh` measured again. `aged` has lost half of its exchange current, and nothing else.
# The real difference is its higher R_pol. The difference that a prior makes is its b_h:
# kulikovsky2025 fixes i_star, so under that set b_h has to take the blame.
name: three-cells
cells: [studies/*.yaml]
prior_sets:
  literature: [literature]
  vague: [vague]
  kulikovsky2025: [kulikovsky2025]
