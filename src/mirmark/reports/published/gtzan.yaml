# Reference lines for beats, downbeats, key and genre on GTZAN.

- &beat_this
  benchmark: gtzan-beats
  method: "Beat This"
  metric: f_measure
  value: 0.891
  source: "Foscarin, Schlüter and Widmer 2024, Beat this!"
  data: "all of GTZAN, which it never trained on"
  differs: "trained on much more music; here only the fault-filtered split's test clips are scored"
- {<<: *beat_this, benchmark: gtzan-downbeats, value: 0.783}

- &madmom
  benchmark: gtzan-key
  method: madmom
  metric: weighted_score
  value: 0.693
  source: "madmom's key network, measured outside this pipeline"
  data: "the 240 test clips that have a key, as 32 kbit/s MP3"
  differs: "trained on much more music, from other corpora"
- {<<: *madmom, metric: accuracy, value: 0.625}
- &krumhansl
  <<: *madmom
  method: krumhansl
  value: 0.569
  source: "Krumhansl's profiles on librosa's CQT chroma, measured outside this pipeline"
  differs: "our chroma has a longer hop, and is not corrected for tuning"
- {<<: *krumhansl, metric: accuracy, value: 0.471}

- &genre
  benchmark: gtzan-genre
  method: "best from scratch"
  metric: accuracy
  value: 0.658
  source: "The literature up to 2021"
  data: "GTZAN's fault-filtered split"
  differs: ""
- {<<: *genre, method: "MFCC probe", value: 0.448}
- <<: *genre
  method: "best pre-trained"
  value: 0.835
  source: "The best that we have found in the literature"
  differs: "pre-trained on much more music"
