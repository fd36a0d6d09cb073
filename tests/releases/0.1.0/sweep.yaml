topology: links.yaml
seeds: 2
variants:
  open: {routing.defences: []}
  defended: {}
baseline: {variant: defended}
figures: [{y: pdr, x: variant}]
