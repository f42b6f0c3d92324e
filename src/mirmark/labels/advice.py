"""Advice for a file that is refused. An option is named only if the file was read with it."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice

from mirmark.core.errors import UserError
from mirmark.labels.options import Doubt, Option, Remedy
from mirmark.labels.reading import Annotation, Reading
from mirmark.tasks.base.task import UnusableLabel

Read = Callable[[Reading], list[Annotation]]
Options = tuple[Option, ...]

_MOST_OPTIONS = 3  # that are advised together, where a file has several doubts
_MOST_CHOICES = 5
_MOST_TRIED = 6  # files with the same doubt; no more than these are shown


def with_advice(read: Read, reading: Reading) -> list[Annotation]:
    """Read one file with `read`, and add to each `Doubt` the options that settle it."""

    @cache
    def outcome(options: Options) -> UserError | None:
        try:
            trial = reading.afresh(reading.options.adding(options))
            found = read(trial)
            for _, error in trial.refused:
                if not isinstance(error, UnusableLabel):
                    return error
            trial.check()
        except UserError as error:
            return error
        has_label = any(value for each in found for value in each.values.values())
        return None if has_label else UserError("no labels")

    def settling(remedy: Remedy, given: Options = ()) -> Iterator[Options]:
        for options in ((*given, choice) for choice in remedy.choices if choice not in given):
            if (error := outcome(options)) is None:
                yield options
            elif isinstance(error, Doubt) and len(options) < _MOST_OPTIONS:
                # An option that comes with a condition is never advised without it.
                for further in (each for each in error.remedies if not each.has_condition):
                    yield from islice(settling(further, options), 2)

    def sentence(remedy: Remedy) -> str:
        choices = [reading.options.spelled(x) for x in islice(settling(remedy), _MOST_CHOICES)]
        return f" {remedy.lead} {' or '.join(choices)}." * bool(choices)

    def advised(error: UserError) -> UserError:
        if not isinstance(error, Doubt):
            return error
        given = reading.advice.setdefault(error.remedies, [])
        is_tried = len(given) < _MOST_TRIED
        given.append("".join(map(sentence, error.remedies)) if is_tried else given[-1])
        return type(error)(f"{error}{given[-1]}")

    before = len(reading.refused)
    try:
        found = read(reading)
    except Doubt as doubt:
        raise advised(doubt) from None
    reading.refused[before:] = [(name, advised(error)) for name, error in reading.refused[before:]]
    return found
