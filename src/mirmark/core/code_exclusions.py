"""The modules that a code version leaves out, because they cannot change its result.

Each entry is a pattern for `fnmatch`. Leaving out too little costs a rerun, and leaving out too
much keeps a stale result.
"""

# These decide where and how work runs, never what comes out. No version includes them.
PLUMBING = (
    *(f"mirmark.core.{name}" for name in ("code", "code_exclusions", "import_scan")),
    *(f"mirmark.core.{name}" for name in ("errors", "files", "git", "own_code", "progress")),
    *(f"mirmark.core.{name}" for name in ("parallel", "workers", "cluster")),
    *("mirmark.core.reads", "mirmark.core.fingerprints", "mirmark.core.hook*"),
    "mirmark.core.planned_code",
    *(f"mirmark.core.{name}" for name in ("machine", "numba_cache", "process")),
    *("mirmark.*.registry", "mirmark.store.restore"),
    *("mirmark", "pyarrow", "pydantic", "requests", "rich", "ruamel", "threadpoolctl", "pooch"),
)

# Drawing and sound matter only to the report.
DISPLAY = ("mirmark.*.display", "mirmark.*.sound", "matplotlib")

# Scores are computed from labels that have been read, so the readers cannot change them.
UNUSED_IN_SCORING = (*DISPLAY, "mirmark.formats.*", "mirmark.labels.*")

# Corpora reach training as tables, which DVC compares. Systems and shipped models have versions
# of their own.
UNUSED_IN_TRAINING = (
    *UNUSED_IN_SCORING,
    "mirmark.corpora.*",
    "mirmark.migrations",  # which gives params that the plan holds, and opens only older models
    *("mirmark.*.systems", "mirmark.*.systems.*"),
    *("mirmark.*.pretrained", "mirmark.*.pretrained.*", "mirmark.pipeline.train.heard"),
    *("mirmark.predictors.audio", "mirmark.pipeline.train.listening"),
)

# Training reads a task's labels. A method that also calls its metrics imports them itself.
UNUSED_OF_TASK = (
    *UNUSED_IN_TRAINING,
    *("mirmark.*.metrics", "mir_eval", "librosa"),
)
