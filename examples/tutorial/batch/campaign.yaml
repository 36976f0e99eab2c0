name: batch
cells: [cell-*.yaml]
prior_sets:
  ours: [literature, design.yaml]
