# Two synthetic batches of four cells, fitted and then pooled:
#
#     sofc-bayes campaign examples/pooling/campaign.yaml --seed 1
#
# The cells scatter by 8% in most parameters. The new batch has a lower series resistance, and is
# otherwise the same.
name: two-batches
cells: [studies/*.yaml]
prior_sets: [literature]
pool: true
groups:
  old: [old-*]
  new: [new-*]
