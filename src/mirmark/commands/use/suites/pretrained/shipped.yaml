# The models that come with mirmark. scripts/ship_models.py copies them into the package.
# Each is fitted once, on all tracks but those of its corpus's official test split.
corpora:
  etudes: {tracks: 80}
  smfsa-arranged: # less the pieces that are among GTZAN's test clips or the violin recordings
    concert_excerpts: 3
    leave_out: [symphony_425, symphony_543, PATHIQ, violin_partita]
benchmarks:
  gtzan-beats: &rhythm # one training serves this benchmark and the next three
    corpus: gtzan
    task: beats
    split: {merge_validation: true}
    train_on: [rwc-arranged, smfsa-arranged, asap-arranged, symbtr]
    methods:
      tcn: {borrow: true, updates: 14000, bar_networks: 3, odds_of_3: 0.25}
  gtzan-downbeats: {<<: *rhythm, task: downbeats}
  gtzan-tempo: {<<: *rhythm, task: tempo}
  gtzan-meter: {<<: *rhythm, task: meter}

  gtzan-key:
    corpus: gtzan
    task: key
    split: {merge_validation: true}
    methods:
      tonic_net: {}

  gtzan-genre:
    corpus: gtzan
    task: genre
    split: {merge_validation: true}
    methods:
      timbre_rhythm_harmony: {}

  billboard-chords:
    corpus: billboard
    task: chords
    split: {merge_validation: true}
    train_on: [rwc-arranged]
    methods:
      key_invariant_net: {borrow: true}

  billboard-segments:
    corpus: billboard
    task: segments
    split: {merge_validation: true}
    methods:
      repetition_net: {}

  # Music that no model learned from, put to the models that are installed.
  etudes-beats_test: &other
    corpus: etudes
    task: beats
    split: {kind: test}
    methods:
      pretrained: {}
  etudes-downbeats_test: {<<: *other, task: downbeats}
  etudes-tempo_test: {<<: *other, task: tempo}
  etudes-meter_test: {<<: *other, task: meter}
  etudes-key_test: {<<: *other, task: key}
  etudes-chords_test: {<<: *other, task: chords}
  etudes-segments_test: {<<: *other, task: segments}
