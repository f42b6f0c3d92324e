benchmarks:
  gtzan-key:
    corpus: gtzan
    task: key
    methods:
      majority: {}
      krumhansl: {}
