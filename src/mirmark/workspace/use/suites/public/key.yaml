benchmarks:
  gtzan-key:
    corpus: gtzan
    task: key
    methods:
      majority: {}
      krumhansl: {}
      tonic_net: {refit: true}
