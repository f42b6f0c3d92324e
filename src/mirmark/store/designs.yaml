# Methods whose design was chosen with tracks of a built-in corpus. Their rows there are marked,
# and so are those on any corpus whose test tracks came from it, as some of Meter2800's did from GTZAN.
# `setting`: only runs that set it. `spares_official_test`: not on the corpus's official split.
# `official_test`: by corpus, how many official test tracks the design saw, and the ids that are known.
- methods: [periodicity, timbre_rhythm_harmony]
  corpora: [gtzan]
  saw: >-
    It was designed by cross-validation on part of a set of 257 GTZAN clips, 62 of which are in the
    official test split.
  # No list of the 257 was kept. These are the test clips that the reports of 167cccc name.
  official_test: &seen
    gtzan:
      count: 62
      known:
        [blues.00013, blues.00024, blues.00027, blues.00099, classical.00011, classical.00012,
        classical.00016, classical.00022, classical.00023, classical.00024, classical.00026,
        classical.00027, classical.00034, classical.00036, classical.00037, classical.00041,
        classical.00077, classical.00078, jazz.00094, metal.00026, pop.00001]
- methods: [periodicity]
  corpora: [symbtr]
  saw: It was designed by cross-validation on about four fifths of these pieces.
- methods: [repetition, repetition_net]
  corpora: [smfsa]
  saw: It was designed by cross-validation on about four fifths of these pieces.
- methods: [decision_tree, treegrad]
  setting: also_try
  corpora: [smfsa]
  saw: Keeping the length and choosing the number of columns were decided after seeing scores on these pieces.
- methods: [key_invariant_net]
  corpora: [rwc]
  saw: Its decoder was checked on 15 of these songs, some of which may be tested here.
- methods: [tcn]
  corpora: [gtzan]
  saw: >-
    Its networks were designed on the training and validation clips of GTZAN's official split. It
    also uses periodicity, whose design saw 62 of the official test clips.
  official_test: *seen
- methods: [tcn]
  corpora: [ballroom, mirex06, mdb]
  saw: Its settings were chosen on 57 clips of Ballroom, 18 of MIREX 2006 and 17 of MDB Drums.
- methods: [tcn]
  corpora: [violin]
  saw: Its settings were chosen on 24 excerpts of the Bach Violin Dataset.
- methods: [key_invariant_net]
  corpora: [guitarset, single-chords]
  saw: Its settings were chosen on 43 clips of GuitarSet and 100 single guitar chords.
- methods: [tcn]
  corpora: [rwc, symbtr]
  saw: Its decoder was checked on excerpts of some of these pieces, which may be tested here.
- methods: [tonic_net]
  corpora: [gtzan]
  spares_official_test: true
  saw: It was designed on the training and validation clips of GTZAN's official split.
