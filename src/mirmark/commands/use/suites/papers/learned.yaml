# Abimbola's Meter2800 experiments and the genre benchmarks, at the thesis's settings.
# The thesis's tables are in these benchmarks:
#   meter2800-meter                     6.2, 8.2, 9.6, 9.7, 9.10, and the MFCCs of 8.4, 9.2 and 9.5
#   meter2800-meter-binary              6.1, 7.1, 8.1, 9.9, and the MFCCs of 8.3 and 9.4
#   meter2800-meter-spectrogram         the spectrograms of 8.4, 9.3 and 9.5
#   meter2800-meter-binary-spectrogram  the spectrograms of 8.3 and 9.4
# Scores are by track, so of Tables 9.2 and 9.3 the report has the aggregated column.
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

  # The clips in 3 and 4 of the four-class split. The thesis split them anew.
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
