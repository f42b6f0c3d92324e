# What `dvc repro` runs. `mirmark use SUITE` fills in the entries; change them as you like.
# Each entry of `runs` is one method on one benchmark, with that method's settings.
# `mirmark list methods` names the methods and their settings.
format: 1
suite: starter
seed: 0
resamples: 1000 # for bootstrap intervals and paired tests
threads: 2 # for a benchmark of one round
degradations: # what is done to the test audio of the methods under `robustness`
  noise: {noise: 10}
  pitch: {pitch: 1}
  stretch: {speed: 1.1}
features: {}
corpora: {}
benchmarks: {}
runs: {}
ensembles: {}
