"""Small workspaces, run by real DVC or, much faster, stage by stage in this process."""

import os
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

from mirmark.commands.use.suite import flatten
from mirmark.core import layout
from mirmark.pipeline.annotate import annotate_corpus
from mirmark.pipeline.audit import audit_corpora
from mirmark.pipeline.augment import augment_benchmarks
from mirmark.pipeline.features.stage import write_feature_tables
from mirmark.pipeline.fetch import fetch_corpus
from mirmark.pipeline.plan.stage import write_plan
from mirmark.pipeline.score.stage import score_benchmark
from mirmark.pipeline.split.stage import split_benchmarks
from mirmark.pipeline.train.stage import train_run
from mirmark.reports.build import write_report
from mirmark.store.params import load_params
from mirmark.store.params_editing import editing_params
from mirmark.store.predictions import read_predictions


def environment(**extra):
    """What a user's shell has once the virtual environment is active."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    who = {"NAME": "mirmark tests", "EMAIL": "tests@example.org"}
    git = {f"GIT_{role}_{k}": v for role in ("AUTHOR", "COMMITTER") for k, v in who.items()}
    return os.environ | git | {"PATH": path, "DVC_NO_ANALYTICS": "1"} | extra


def shell(*command, cwd=None, check=True, **variables):
    """Run a command; `.stdout` of the result holds its errors too."""
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env=environment(**variables),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert not check or done.returncode == 0, done.stdout
    return done


def select(benchmarks, corpora=None, **top):
    """Make params.yaml hold just these benchmarks, given as in a suite's files."""
    if not layout.PARAMS.exists():
        layout.LOCAL.mkdir(parents=True)
        layout.PARAMS.write_text("suite: trial\nthreads: 1\n")
    with editing_params() as document:
        document.update(flatten({"benchmarks": benchmarks, "corpora": corpora or {}}) | top)
    return load_params()


def run_to_features(params):
    write_plan(params)
    for corpus in params.corpora:
        fetch_corpus(params, corpus)
        annotate_corpus(params, corpus)
    audit_corpora(params)
    split_benchmarks(params)
    augment_benchmarks(params)
    for benchmark in params.benchmarks:
        write_feature_tables(params, benchmark)


def train(params, key):
    train_run(params, key)
    run = params.runs[key]
    return read_predictions(layout.RUNS / run.benchmark / f"{run.method}.parquet")


def run_all(params):
    run_to_features(params)
    for key in params.runs:
        train_run(params, key)
    for benchmark in params.benchmarks:
        score_benchmark(params, benchmark)
    write_report(params)


def quick_repro(folder="."):
    """Leave a workspace as `dvc repro` would, without starting a process for each stage."""
    from dvc.repo import Repo

    with chdir(folder):
        run_all(load_params())
        with Repo() as repo:
            repo.commit(force=True)
