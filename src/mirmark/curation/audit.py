"""The audit of a set of tracks whose fingerprints are known: what shows only among tracks."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from mirmark.core.types import Array, Track
from mirmark.curation.duplicates import THRESHOLD, Match, Memory, find_matches
from mirmark.curation.problems import class_problems, conflicts, group_problems, stubs


@dataclass
class Findings:
    duplicates: list[tuple[str, str, str]] = field(default_factory=list)  # two names and a reason
    problems: list[tuple[str, str]] = field(default_factory=list)  # a track or corpus, and a text


def audit_tracks(
    tracks: Mapping[str, Track],
    fingerprints: Mapping[str, Array],
    known: Iterable[tuple[str, str]] = (),
    memory: Memory | None = None,
) -> Findings:
    """Find duplicates and other problems among some tracks, and add the `known` problems.

    `tracks` is keyed by the name to report, and `fingerprints` by a track's content hash.
    """
    findings = Findings(problems=list(known))
    by_content: dict[str, list[str]] = defaultdict(list)
    by_corpus: dict[str, dict[str, Track]] = defaultdict(dict)
    for name, track in sorted(tracks.items()):
        by_corpus[track.corpus][name] = track
        if track.content:  # otherwise it has labels only
            by_content[track.content].append(name)

    # The first of several identical files stands for them all.
    pairs = [
        (a, b, Match(), "identical files") for a, *others in by_content.values() for b in others
    ]
    contents = [content for content in by_content if content in fingerprints]
    firsts = [by_content[content][0] for content in contents]
    prints = [fingerprints[content] for content in contents]
    matches = find_matches(prints, THRESHOLD, memory, contents)
    pairs += [
        (firsts[a], firsts[b], match, _reason(match))
        for (a, b), match in matches.items()
        if not _is_repeat(tracks[firsts[a]], tracks[firsts[b]])
    ]
    for a, b, match, reason in pairs:
        findings.duplicates.append((a, b, reason))
        findings.problems += [(a, text) for text in conflicts(tracks[a], tracks[b], match)]

    twins = [(tracks[a].key, tracks[b].key) for a, b, _ in findings.duplicates]
    for corpus, named in by_corpus.items():
        members = list(named.values())
        findings.problems += stubs({name: t.duration for name, t in named.items() if t.duration})
        findings.problems += [(corpus, text) for text in class_problems(members)]
        if corpus:  # a folder's files are never split
            findings.problems += [(corpus, text) for text in group_problems(members, twins)]
    return Findings(sorted(findings.duplicates), sorted(findings.problems))


def _is_repeat(a: Track, b: Track) -> bool:
    """Tell whether two excerpts of a corpus are different parts of one recording."""
    if not a.source_content or (a.corpus, a.source_content) != (b.corpus, b.source_content):
        return False
    return max(a.start or 0, b.start or 0) >= min(a.end or 0, b.end or 0)


def _reason(match: Match) -> str:
    parts = [f"same sound (score {match.score:.2f})"]
    if abs(match.speed - 1) > 0.007:
        parts.append(f"at {match.speed:.2f} times the speed")
    if match.semitones:
        parts.append(f"a semitone {'up' if match.semitones > 0 else 'down'}")
    return ", ".join(parts)
