# Abimbola's Meter2800 experiments and the genre benchmarks, at the thesis's settings.
# docs/methods/learned.md says which benchmark gives which of the thesis's tables.
benchmarks:
  meter2800-meter: &mfcc
    corpus: meter2800
    task: meter
    methods: &mfcc_methods
      asm: {distance: cosine}
      bsm: {distance: correlation}
      mfccsm: {distance: cosine}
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
      crnn: {row_size: 32}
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

  # The clips in 3 and 4 of the four-class split. The thesis split them anew: see that page.
  meter2800-meter-binary: &binary {<<: *mfcc, classes: [3, 4]}
  meter2800-meter-binary-spectrogram: &binary_spectrogram {<<: *spectrogram, classes: [3, 4]}

  # The same splits, with the duplicates of held-out clips left in training. The networks
  # train as in the thesis, which clips no gradient and keeps the last epoch.
  meter2800-meter_paper: &mfcc_paper
    <<: *mfcc
    protocol: paper
    leaks: [no_groups]
    methods:
      <<: *mfcc_methods
      cnn: &plain {clip_gradients: false, early_stopping: false}
      crnn: {<<: *plain, row_size: 32}
      resnet18: *plain
      resnet18_lstm: *plain
  meter2800-meter-spectrogram_paper: &spectrogram_paper
    <<: *spectrogram
    protocol: paper
    leaks: [no_groups]
    methods:
      cnn_spectrogram: *plain
      crnn_spectrogram: *plain
      resnet18_spectrogram: *plain
      resnet18_lstm_spectrogram: *plain
  meter2800-meter-binary_paper: {<<: *mfcc_paper, classes: [3, 4]}
  meter2800-meter-binary-spectrogram_paper: {<<: *spectrogram_paper, classes: [3, 4]}

  gtzan-genre:
    corpus: gtzan
    task: genre
    methods:
      mugrat: {}
      svm: {}
      random_forest: {}
      cnn: {}
      timbre_rhythm_harmony: {}
