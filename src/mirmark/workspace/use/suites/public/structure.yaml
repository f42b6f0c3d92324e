corpora:
  smfsa: {labels: reduced}
benchmarks:
  smfsa-form:
    corpus: smfsa
    task: form
    split: {kind: folds, folds: 5, repeats: 2}
    # Szelogowski 2022, Table 4.1. Its noise levels are taken against a signal of RMS 0.1.
    augment: &five_sets
      - {speed: 0.7, pitch: -6, shift: 0.1, noise: 26}
      - {speed: 1.4, pitch: 4, shift: 0.3, noise: 20}
      - {speed: 0.5, pitch: 7, shift: 0.5, noise: 30}
      - {speed: 2.0, pitch: 8, shift: 0.7, noise: 14}
      - {speed: 1.1, pitch: 1, shift: 0.9, noise: 23}
    methods:
      <<: &thesis
        majority: {}
        decision_tree: {also_try: [1, 2, 4, 8]}
        decision_tree_15: {estimator: decision_tree}
        treegrad: &treegrad {trees: 30, shrinkage: 0.3, epochs: 2, also_try: [1, 2, 4, 8]}
        cnn1d: &cnn1d {epochs: 30, batch_size: 64, filters: 16, learning_rate: 0.003}
        neural_tree: {}
      decision_tree_table: {estimator: decision_tree, features: form_table, copies: false}
      repetition: {copies: false}
  smfsa-form_paper:
    corpus: smfsa
    task: form
    protocol: paper
    leaks: [no_groups, split_copies, stated_length]
    split: {kind: folds, folds: 6, validation: 0.1}
    augment: *five_sets
    methods:
      <<: *thesis
      neural_tree: &plain {clip_gradients: false, early_stopping: false} # as in the thesis
      treegrad: {<<: [*treegrad, *plain]}
      cnn1d: {<<: [*cnn1d, *plain]}
  smfsa-segments:
    corpus: smfsa
    task: segments
    split: {kind: leave_one_out, validation: 0}
    methods:
      majority: {}
      novelty: {}
      decision_tree: {}
      lstm_tree: {epochs: 20, learning_rate: 0.005}
      repetition_net: {epochs: 16, width: 16, poolings: [4], learning_rate: 0.01}
  billboard-segments:
    corpus: billboard
    task: segments
    methods:
      majority: {}
      novelty: {}
      repetition_net: {epochs: 20}
