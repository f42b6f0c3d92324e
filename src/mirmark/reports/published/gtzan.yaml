# Reference lines for beats, downbeats, key and genre on GTZAN. Those for tempo are in rhythm.yaml.
# `best` marks a benchmark's best published figure, and `cite` is its short source. Mind that
# `<<` passes both on.

# These two figures are taken from the authors' README, not from the paper itself.
- &beat_this
  benchmark: gtzan-beats
  method: "Beat This"
  metric: f_measure
  value: 0.891
  source: "Foscarin, Schlüter and Widmer 2024, Beat this!, Table 2"
  data: "all of GTZAN, which it never trained on"
  differs: "trained on much more music; here only the fault-filtered split's test clips are scored"
- {<<: *beat_this, benchmark: gtzan-downbeats, value: 0.783}

# The README of github.com/fosfrancesco/md_beat_this repeats this row of the paper's Table 1.
- &diffusion
  benchmark: gtzan-downbeats
  method: "MD Beat This"
  metric: f_measure
  value: 0.795
  source: "Foscarin, Korzeniowski and Vogl 2026, Masked diffusion enables coherent beat tracking, Table 1"
  data: "993 clips of GTZAN"
  differs: "trained on much more music; here only the fault-filtered split's test clips are scored"
  best: true
  cite: "Foscarin et al. 2026, Table 1"
- {<<: *diffusion, benchmark: gtzan-beats, value: 0.897}

- benchmark: gtzan-downbeats
  explanation: >-
    The model card of SheetSage2 (Jiang et al. 2026) reports a higher score still. We list only
    figures that we could trace to a table of a paper.

# These two figures and the table's number are taken from others' summaries of arXiv 2501.12907.
- &skey
  benchmark: gtzan-key
  method: madmom
  metric: weighted_score
  value: 0.679
  source: "Kong et al. 2025, S-KEY: self-supervised learning of major and minor keys from audio, Table II"
  data: "all of GTZAN's keys"
  differs: >-
    here only the fault-filtered split's test clips are scored. We have the figure at second hand, and
    do not know whether its MIREX score also credits the fifth below, as `mirex_score` does
- <<: *skey
  method: "S-KEY, trained on a million songs"
  value: 0.744
  best: true
  cite: "Kong et al. 2025, Table II"
- benchmark: gtzan-key
  explanation: >-
    SheetSage2 (Jiang et al. 2026) also reports a score near that of `tonic_net`, on all of GTZAN's keys
    and without training on GTZAN. We list only figures that we could trace to a table of a paper.

- &genre
  benchmark: gtzan-genre
  method: "MFCC probe"
  metric: accuracy
  value: 0.448
  source: "Castellon, Donahue and Liang 2021, Codified audio language modeling, Table 3"
  data: "GTZAN's fault-filtered split"
  differs: ""
- <<: *genre
  method: "Medhat 2017, from scratch"
  value: 0.658
  source: >-
    Medhat, Chesmore and Robinson 2017, as quoted by Castellon, Donahue and Liang 2021, Codified
    audio language modeling, Table 3
- <<: *genre
  method: "Jukebox probe"
  value: 0.797
  differs: "pre-trained on a million songs"
- <<: *genre
  method: "Musicset-Sup probe"
  value: 0.835
  source: "McCallum et al. 2022, Supervised and unsupervised learning of audio representations, Table 3"
  differs: "pre-trained on a large private collection of tagged music"
  best: true
  cite: "McCallum et al. 2022, Table 3"
- benchmark: gtzan-genre
  explanation: >-
    The authors of MATPAC++ (Quelennec et al. 2025) and of MERT2 (Yuan et al. 2026) report higher
    scores still. We list only figures that we could trace to a table of a paper and to this split.
