# Reference lines for tempo and meter. Those for Meter2800 are in learned.yaml.

- &comb
  benchmark: gtzan-tempo
  method: comb_filter
  metric: acc1_2pct
  value: 0.428
  source: "Kostrzewa and Zabialowicz, Table 2"
  data: "GTZAN"
  differs: "the paper does not name its tempo labels, its bands or its highest tempo; `clean` scores only the fault-filtered split's test clips"
- {<<: *comb, metric: acc2_2pct, value: 0.747}
- &librosa
  <<: *comb
  method: librosa
  value: 0.426
  differs: "the paper does not name its tempo labels; `clean` scores only the fault-filtered split's test clips"
- {<<: *librosa, metric: acc2_2pct, value: 0.60}

- &bock_2015
  benchmark: gtzan-tempo
  method: "Böck 2015"
  metric: acc1
  value: 0.781
  source: "The tempo_eval report on GTZAN, Table 5"
  data: "all of GTZAN, with the GTZAN-Rhythm labels"
  differs: "trained on other corpora; `clean` scores only the fault-filtered split's test clips"
- {<<: *bock_2015, metric: acc2, value: 0.956}

- &bock_2020
  benchmark: gtzan-tempo
  method: bock_2020
  metric: acc2
  value: 0.950
  source: >-
    Böck and Davies 2020, as quoted by Sun, He, Gao and Li 2021, Musical tempo estimation using a
    multi-scale network, Table 3
  data: "999 clips of GTZAN"
  differs: "trained on much more music; the table does not name its tempo labels; `clean` scores only the fault-filtered split's test clips"
- <<: *bock_2020
  metric: acc1
  value: 0.830
  best: true
  cite: "Böck and Davies 2020, in Sun et al. 2021, Table 3"

- &thesis
  benchmark: gtzan-meter
  method: asm
  metric: accuracy
  value: 0.53
  source: "Abimbola 2024, Table 6.1"
  data: "Meter2800, in 3 and 4"
  differs: "another corpus, with balanced classes"
- {<<: *thesis, method: bsm, value: 0.50}
- {<<: *thesis, method: mfccsm, value: 0.55}
- <<: *thesis
  method: mfccsm_tuned
  value: 0.635
  source: "Abimbola 2024, Table 7.1"
  differs: "another corpus, with balanced classes; our searches are shorter"
- benchmark: gtzan-meter
  method: comb_bsm
  metric: accuracy
  value: 0.74
  source: "Kostrzewa and Zabialowicz, Table 3, Accuracy2"
  data: "86 clips of GTZAN and 14 songs in other meters"
  differs: "other clips, and more classes than 3 and 4"

- &four
  benchmark: symbtr-meter
  method: asm
  metric: accuracy
  value: 0.51
  source: "Abimbola 2024, Table 6.2"
  data: "Meter2800, four classes"
  differs: "another corpus: recordings, where these are rendered melodies"
- {<<: *four, method: bsm, value: 0.49}
- {<<: *four, method: mfccsm, value: 0.53}

- benchmark: gtzan-tempo
  explanation: >-
    `periodicity` learns from this corpus's training clips, and so learns which metrical level its
    annotators tap. The outside systems learned from other corpora. 62 of the 290 test clips were
    among those on which it was designed, so its score here is somewhat optimistic.
- benchmark: gtzan-meter
  explanation: >-
    Only about 50 clips are in 3, so each of them moves balanced accuracy by about one point.
    `periodicity_symbtr` is `periodicity` trained on `symbtr` too, so it may answer 5 or 7, which is a
    miss here. Their design was chosen by cross-validation on 201 of these clips, so their scores are
    somewhat optimistic.
- benchmark: symbtr-meter
  explanation: >-
    These are single melodies, rendered at a strictly even tempo, which suits methods that count.
    Recordings in 5 and 7 are likely to be harder. The design of `periodicity` was checked by
    cross-validation on 376 of these pieces.
