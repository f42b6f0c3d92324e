"""The contents of params.yaml."""

import difflib
import json
from collections.abc import Container, Mapping, Sequence
from itertools import product
from math import inf
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)
from ruamel.yaml import YAML, YAMLError

from mirmark import migrations
from mirmark.core import layout
from mirmark.core.errors import UserError, unknown
from mirmark.core.hashing import derive_seed
from mirmark.core.recipe import Recipe
from mirmark.corpora.registry import CORPORA
from mirmark.methods.pretrained.catalogue import NAME as PRETRAINED
from mirmark.methods.systems.entry import KINDS, System, parse_system
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import find_task

# Built in; any other `suite` is the user's own.
SUITES = ("papers", "pretrained", "public", "starter")
PAPER_SUFFIX = "_paper"
SMALL_SUFFIX = "_small"  # of the starter's cut-down methods
NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_-]*$"


def _grid_points(grid: Mapping[str, Sequence[Any]]) -> dict[str, dict[str, Any]]:
    """Return each combination by its name, as `C=1, kernel=rbf`. The last key changes fastest."""
    points = (dict(zip(grid, values, strict=True)) for values in product(*grid.values()))
    return {", ".join(f"{k}={_value_text(x)}" for k, x in p.items()): p for p in points}


def _value_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value if isinstance(value, str) else json.dumps(value)


def _checked_values(values: Any) -> Any:
    """Return one grid key's values, or raise an error unless they are a list with no repeats."""
    if not isinstance(values, list) or not values:
        raise ValueError("give a list of the values to try, such as [50, 100, 400]")
    try:
        texts = list(map(_value_text, values))
    except TypeError:
        raise ValueError("put quotes around a value that looks like a date") from None
    if twice := [text for text in texts if texts.count(text) > 1]:
        raise ValueError(f"{twice[0]} is listed twice")
    return values


def _checked_grid(grid: Any) -> Any:
    if not isinstance(grid, dict) or not grid:
        raise ValueError("give each setting with its values, such as {tightness: [50, 100, 400]}")
    return grid


def _checked_minutes(minutes: Any) -> Any:
    numbers: list[Any] = minutes if isinstance(minutes, list) else [None]
    real = (isinstance(x, int | float) and not isinstance(x, bool) for x in numbers)
    if isinstance(minutes, bool) or (all(real) and all(0 <= x < inf for x in numbers)):
        return minutes
    raise ValueError("give `true`, or a list of minutes such as [1, 2, 5]")


# Names become paths and parts of DVC's commands, so they may hold no shell metacharacters.
Name = Annotated[str, Field(pattern=NAME_PATTERN)]
Values = Annotated[list[Any], BeforeValidator(_checked_values)]
Grid = Annotated[dict[str, Values], BeforeValidator(_checked_grid)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class _WithSettings(BaseModel):
    """A section whose extra keys are a class's settings. The plan stage checks them."""

    model_config = ConfigDict(extra="allow", frozen=True, defer_build=True)

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class CorpusParams(_WithSettings):
    source: str  # a local copy, or data/local to download any files that are missing from it


class Split(_Section):
    # auto: the official split if the corpus has one, otherwise folds.
    # test: every track is a test track, and methods learn from `train_on`.
    kind: Literal["auto", "folds", "holdout", "leave_one_out", "test"] = "auto"
    folds: int = Field(default=5, ge=2)  # holdout tests on the first of them only
    repeats: int = Field(default=1, ge=1)
    validation: float = Field(default=0.15, ge=0, le=0.4)  # share of the tracks
    merge_validation: bool = False  # train on the validation tracks too, and hold none back
    test_albums: list[str] = []  # if given, these albums are the test set


class Benchmark(_Section):
    corpus: Name
    task: Name
    protocol: Literal["clean", "paper"] = "clean"
    annotator: str = ""  # whose labels are the reference; by default the corpus's own
    convention: str = ""  # which labels count as one class; by default the corpus's
    classes: list[int | str] = []  # keep only the tracks of these classes
    collections: list[str] = []  # keep only the tracks of these collections
    crop: float | None = Field(default=None, gt=0)  # seconds kept of every clip
    split: Split = Split()
    augment: list[Recipe] = []  # one training copy of each track for each recipe
    train_on: list[Name] = []  # lent to runs that set `borrow`, or to all under `kind: test`
    train_on_crop: float | None = Field(default=30.0, gt=0)
    train_on_classes: list[int | str] = []  # classes borrowed besides the benchmark's own
    robustness: list[Name] = []  # methods that are also scored on degraded test audio
    # The flaws that `paper` repeats.
    leaks: list[Literal["no_groups", "split_copies", "test_copies", "stated_length"]] = []
    # These only shape the report, so `model_dump` leaves them out and nothing else reruns.
    title: str = Field(default="", exclude=True)  # in tables and figures, in place of its name
    by: list[str] = Field(default=[], exclude=True)  # columns by which the scores are sliced

    @property
    def only_tests(self) -> bool:
        """Tell whether the corpus is a test set, so that all training is on `train_on`."""
        return self.split.kind == "test"

    @property
    def training_crop(self) -> float | None:
        """Return the seconds that are kept of each track of `train_on`, or None for all."""
        unset = "train_on_crop" not in self.model_fields_set
        return None if self.only_tests and unset else self.train_on_crop

    def make_task(self) -> Task:
        """Return the benchmark's task under its convention, which defaults to the corpus's."""
        defaults = CORPORA[self.corpus].conventions if self.corpus in CORPORA else {}
        return find_task(self.task, self.convention or defaults.get(self.task, ""))

    @field_validator("by", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @model_validator(mode="after")
    def _clean_has_no_leaks(self) -> Self:
        if self.leaks and self.protocol == "clean":
            raise ValueError("`leaks` needs `protocol: paper`")
        if self.only_tests and (self.leaks or self.split.test_albums):
            other = "leaks" if self.leaks else "split.test_albums"
            raise ValueError(f"`split.kind: test` tests every track, so it cannot have `{other}`")
        return self


class Run(_WithSettings):
    benchmark: Name
    method: Name  # the name in the tables
    estimator: str = ""  # a built-in method or `module:Class`, if that is not `method`
    outside: str = ""  # if set, stored predictions are rescored, and this says whose they are
    copies: bool = True  # train on the benchmark's augmented copies too
    borrow: bool = False  # train on the benchmark's `train_on` corpora too
    refit: bool = False  # predict the test set after a second fit, on training and validation data
    title: str = Field(default="", exclude=True)  # in tables and figures, in place of `method`
    seeds: int = Field(default=1, ge=1, strict=True)  # how many times it is trained
    grid: Grid = {}  # by setting, the values among which each fold's validation tracks choose
    # It is also trained on so many minutes of each fold's labels. True picks the sizes.
    label_minutes: Annotated[list[float] | bool, BeforeValidator(_checked_minutes)] = False

    @property
    def settings(self) -> dict[str, Any]:
        """Return the method's settings, with the first value of each key of its grid."""
        return super().settings | {key: values[0] for key, values in self.grid.items()}

    @property
    def points(self) -> dict[str, Self]:
        """A run without a grid for each point, by name. A run with no grid has one, named ""."""
        return self.varied(self.grid)

    def varied(self, grid: Mapping[str, Sequence[Any]]) -> dict[str, Self]:
        """Return, by the point's name, this run with the settings of each point of a grid."""
        points = _grid_points(grid).items()
        return {name: self.model_copy(update={**point, "grid": {}}) for name, point in points}

    @property
    def system(self) -> System | None:
        """The function or program that the entry names, if it names one and no class."""
        if self.estimator or self.outside or not self.settings.keys() & KINDS:
            return None
        return parse_system(self.settings)

    @property
    def pretrained(self) -> bool:
        """Whether the run uses the shipped models, and not a system of the same name."""
        own = self.outside or self.settings.keys() & KINDS
        return not own and (self.estimator or self.method) == PRETRAINED

    @property
    def trains(self) -> bool:
        """Whether a method is fitted here, unlike outside runs, systems and shipped models."""
        return not (self.outside or self.system or self.pretrained)


class Ensembles(_Section):
    members: list[Name] = Field(min_length=2)
    methods: list[Name]
    ablation: bool = False
    families: dict[str, list[Name]] = {}  # groups of members that the ablation also combines


class Params(_Section):
    format: Literal[1] = 1
    suite: Name
    seed: int = Field(default=0, ge=0)
    threads: int = Field(default=2, ge=1)  # for a benchmark of one fold
    degradations: dict[Name, Recipe] = {}  # what `robustness` does to the test audio
    features: dict[Name, dict[str, Any]] = {}  # settings by feature set, or {table: FILE.parquet}
    corpora: dict[Name, CorpusParams]
    benchmarks: dict[Name, Benchmark]
    runs: dict[Name, Run]
    ensembles: dict[Name, Ensembles] = {}  # by benchmark
    predict: dict[Name, str] = {}  # by task, the METHOD or BENCHMARK/METHOD for `mirmark predict`
    parked: dict[Name, Any] = {}  # the user's changes to suites that are not selected

    def task_of(self, benchmark: str) -> Task:
        return self.benchmarks[benchmark].make_task()

    def reseeded(self, training: int) -> Self:
        """Return the params for one of a run's `seeds`. The first keeps the workspace's seed."""
        seed = derive_seed(self.seed, "training", training) if training else self.seed
        return self.model_copy(update={"seed": seed})

    def runs_of(self, benchmark: str) -> dict[str, Run]:
        """Return a benchmark's runs, by method."""
        return {run.method: run for run in self.runs.values() if run.benchmark == benchmark}


def benchmark_name(key: str) -> str:
    """Return a benchmark's name in tables: `smfsa-form` for `smfsa-form_paper` as for itself."""
    return key.removesuffix(PAPER_SUFFIX)


def resolve_method(name: str, known: Container[str]) -> str:
    """Return the row that a name stands for: `tcn` finds `tcn_small` if there is no `tcn`."""
    small = name + SMALL_SUFFIX
    return small if name not in known and small in known else name


def read_document(path: Path = layout.PARAMS, *, comments: bool = False) -> Any:
    yaml = YAML(typ="rt" if comments else "safe")
    yaml.preserve_quotes = True
    try:
        return yaml.load(path.read_bytes().decode("utf-8-sig"))
    except UnicodeDecodeError as error:  # DVC reads it too, and knows no other encoding
        number = error.object.count(b"\n", 0, error.start) + 1
        raise UserError(f"{path}, line {number}: not UTF-8. Save it as UTF-8.") from None
    except FileNotFoundError:
        raise UserError(
            f"there is no {path} here. Go to a workspace, or make one with `mirmark init DIR`."
        ) from None
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        raise UserError(f"{path}{line}: {getattr(error, 'problem', error)}") from None


def parse_params(document: Any) -> Params:
    try:
        return Params.model_validate(migrations.upgrade_params(document))
    except ValidationError as error:
        # A misspelled key also shows as a missing one, and its own message is the better one.
        problems = sorted(error.errors(), key=lambda problem: problem["type"] == "missing")
        raise explain(problems[0], (), _known_keys()) from None


def load_params(path: Path = layout.PARAMS) -> Params:
    return parse_params(read_document(path))


def explain(problem: Any, within: tuple[str, ...], known: list[str]) -> UserError:
    """Turn one of pydantic's validation errors into a one-line error about params.yaml."""
    place = (*within, *problem["loc"])
    if problem["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        return params_error(place, unknown("key", str(place[-1]), known))
    if problem["type"] == "missing":
        keys = [str(key) for key in problem["input"]]
        if near := difflib.get_close_matches(place[-1], keys, n=1):
            return params_error((*place[:-1], near[0]), unknown("key", near[0], [place[-1]]))
        return params_error(place[:-1], f"it needs the key `{place[-1]}`")
    if problem["type"] == "string_pattern_mismatch":
        return params_error(place, "a name may hold only letters, digits, - and _")
    return params_error(place, problem["msg"].removeprefix("Value error, "))


def params_error(place: tuple[Any, ...], cause: object) -> UserError:
    """Return an error that names the line of params.yaml with the nested key `place`."""
    line, node = "", read_document(comments=True) if layout.PARAMS.exists() else None
    for key in place:
        if not isinstance(node, dict) or key not in node:
            break
        if key in (node.lc.data or {}):  # type: ignore[attr-defined]
            line = f", line {node.lc.key(key)[0] + 1}"  # type: ignore[attr-defined]
        node = node[key]
    return UserError(f"{layout.PARAMS}{line}: {'.'.join(map(str, place)) or 'top'}: {cause}")


def _known_keys() -> list[str]:
    sections: list[type[BaseModel]] = [Params, Benchmark, Split, Ensembles]
    return [*(key for s in sections for key in s.model_fields), *Recipe.__dataclass_fields__]
