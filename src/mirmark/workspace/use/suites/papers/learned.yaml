# Abimbola's Meter2800 experiments and the genre benchmarks, every method at its defaults.
# docs/methods/learned.md says which benchmark gives which of the thesis's tables.
benchmarks:
  meter2800-meter: &mfcc
    corpus: meter2800
    task: meter
    methods:
      asm: {}
      bsm: {}
      mfccsm: {}
      mfccsm_tuned: {}
      svm: {}
      knn: {}
      naive_bayes: {}
      random_forest: {}
      svm_spectral: {estimator: svm, features: spectral}
      knn_spectral: {estimator: knn, features: spectral}
      naive_bayes_spectral: {estimator: naive_bayes, features: spectral}
      random_forest_spectral: {estimator: random_forest, features: spectral}
      cnn: {}
      crnn: {}
      resnet18: {}
      resnet18_lstm: {}
    ensembles:
      members: [svm, knn, naive_bayes, random_forest, cnn, crnn, resnet18, resnet18_lstm]
      methods: &ensembles
        - vote_majority
        - vote_ranked
        - vote_soft
        - vote_weighted
        - vote_bma
        - vote_genetic
        - stack_rf
        - stack_gb
        - stack_xgb
        - stack_catboost
      ablation: true
      families:
        signal: [mfccsm]
        classic: [svm, knn, naive_bayes, random_forest]
        deep: [cnn, crnn, resnet18, resnet18_lstm]

  meter2800-meter-spectrogram: &spectrogram
    corpus: meter2800
    task: meter
    methods:
      cnn_spectrogram: {}
      crnn_spectrogram: {}
      resnet18_spectrogram: {}
      resnet18_lstm_spectrogram: {}
    ensembles:
      members: [cnn_spectrogram, crnn_spectrogram, resnet18_spectrogram, resnet18_lstm_spectrogram]
      methods: *ensembles

  meter2800-meter-binary: &binary {<<: *mfcc, classes: [3, 4]}
  meter2800-meter-binary-spectrogram: &binary_spectrogram {<<: *spectrogram, classes: [3, 4]}

  # The same official split, with the duplicates of held-out clips left in training.
  meter2800-meter_paper: {<<: *mfcc, protocol: paper, leaks: [no_groups]}
  meter2800-meter-spectrogram_paper: {<<: *spectrogram, protocol: paper, leaks: [no_groups]}
  meter2800-meter-binary_paper: {<<: *binary, protocol: paper, leaks: [no_groups]}
  meter2800-meter-binary-spectrogram_paper:
    {<<: *binary_spectrogram, protocol: paper, leaks: [no_groups]}

  gtzan-genre:
    corpus: gtzan
    task: genre
    crop: 15 # some copies of GTZAN hold only 15 s of their classical clips
    methods:
      mugrat: {}
      svm: {}
      random_forest: {}
      cnn: {}
      timbre_rhythm_harmony: {}

  gtzan-genre_paper:
    corpus: gtzan
    task: genre
    protocol: paper
    leaks: [no_groups]
    classes: [metal, disco, classical]
    split: {kind: folds, folds: 10}
    methods:
      mugrat: {refit: true}
