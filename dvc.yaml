# The pipeline. What it runs on is chosen in params.yaml, and docs/architecture.md explains it.
#
# If DVC says that it "failed to parse" this file and "could not find" a name, then that key is
# missing or misspelt in params.yaml. `mirmark check` names the line.
vars:
  # With these to fall back on, `plan` gets to report a misspelt section itself.
  - {corpora: {}, benchmarks: {}, runs: {}}

stages:
  plan:
    desc: Check params.yaml, and note the settings and the code that each later stage uses.
    cmd:
      - python -V || echo Activate the environment that has mirmark, and run dvc again.
      - python stages/plan.py
    # It also checks your labels and audio, which may have changed while the last run went on.
    always_changed: true
    deps: [stages/plan.py, src]
    params:
      - params.yaml:
    outs: [data/plan]

  fetch:
    foreach: ${corpora}
    do:
      desc: Download a corpus, or take the local copy, and verify its files.
      cmd: python stages/fetch.py ${key}
      deps:
        - stages/fetch.py
        - data/plan/fetch/${key}.json
        - ${item.source}
      outs:
        # `persist` keeps it out of DVC's run cache, which cannot see the copies in data/local
        # from the folder of an experiment.
        - data/fetched/${key}.parquet:
            persist: true

  annotate:
    foreach: ${corpora}
    do:
      desc: Read the corpus's own formats and your additions into one table of tracks.
      cmd: python stages/annotate.py ${key}
      deps:
        - stages/annotate.py
        - data/plan/annotate/${key}.json
        - data/fetched/${key}.parquet
        # Not the audio: its names are in the statements, and `plan` checks that it is here.
        - data/own/${key}/statements
      outs:
        - data/corpora/${key}

  audit:
    desc: Find duplicate recordings, and labels that do not fit their audio.
    cmd: python stages/audit.py
    deps: [stages/audit.py, data/plan/audit.json, data/corpora]
    outs: [data/audit]

  split:
    desc: Assign groups of tracks to training, validation and test sets.
    cmd: python stages/split.py
    deps: [stages/split.py, data/plan/split.json, data/corpora, data/audit]
    outs: [data/splits]

  augment:
    desc: List the augmented copies and move their annotations. Their audio is never stored.
    cmd: python stages/augment.py
    deps: [stages/augment.py, data/plan/augment.json, data/corpora, data/splits]
    outs: [data/examples]

  features:
    foreach: ${benchmarks}
    do:
      desc: Write the feature tables that the benchmark's methods read.
      cmd: python stages/features.py ${key}
      deps:
        - stages/features.py
        - data/plan/features/${key}.json
        # It also holds hashes of the corpus's stored predictions and of your feature tables.
        - data/examples/${key}
      outs:
        - data/features/${key}

  train:
    foreach: ${runs}
    do:
      desc: Fit one method in every fold, if it learns, and predict the validation and test tracks.
      cmd: python stages/train.py ${key}
      deps:
        - stages/train.py
        - data/plan/train/${key}.json
        # The hashes of just those tables and examples that this method reads.
        - data/features/${item.benchmark}/${item.method}.json
      outs:
        - data/runs/${item.benchmark}/${item.method}.parquet
        - data/models/${item.benchmark}/${item.method}

  score:
    foreach: ${benchmarks}
    do:
      desc: Fit the ensembles and shortcut baselines, and score every track of every method.
      cmd: python stages/score.py ${key}
      deps:
        - stages/score.py
        - data/plan/score/${key}.json
        - data/corpora/${item.corpus}
        - data/splits/${key}.parquet
        - data/examples/${key}
        - data/features/${key}/_probes.json
        - data/runs/${key}
      outs:
        - data/scores/${key}

  report:
    desc: Write the tables and the page.
    cmd: python stages/report.py
    deps: [stages/report.py, data/plan/report.json, data/corpora, data/audit, data/scores]
    outs:
      - reports/${suite}:
          cache: false

# One file a method, so that `dvc metrics show` prints a row for each. metrics.json has them all.
metrics:
  - reports/${suite}/metrics

plots:
  - reports/${suite}/plots:
      template: bar_horizontal
      x: score
      y: method
