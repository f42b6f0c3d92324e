# Kostrzewa and Zabialowicz's tempo experiment, and further meter methods for the Meter2800
# benchmarks of learned.yaml, which lists the thesis's own `asm`, `bsm` and `mfccsm`.
benchmarks:
  gtzan-tempo:
    corpus: gtzan
    task: tempo
    methods:
      majority: {}
      librosa: {}
      comb_filter: {pulses: 10, excerpt: 25}
      periodicity: {refit: true}

  meter2800-meter: &meter
    methods:
      asm_cosine: {estimator: asm, distance: cosine}
      asm_kl: {estimator: asm, distance: kl}
      bsm_cosine: {estimator: bsm, distance: cosine}
      bsm_kl: {estimator: bsm, distance: kl}
      mfccsm_cosine: {estimator: mfccsm, distance: cosine}
      mfccsm_kl: {estimator: mfccsm, distance: kl}
      comb_bsm: {}
      periodicity: {refit: true}
  meter2800-meter-binary: *meter
  meter2800-meter_paper: *meter
  meter2800-meter-binary_paper: *meter
