"""Feature sets by name."""

from collections.abc import Mapping
from typing import Any

from mirmark.core.registry import Registry
from mirmark.core.settings import configured
from mirmark.features.base import FeatureSet

FEATURE_SETS = Registry(
    "feature set",
    FeatureSet,
    {
        "fingerprint": "features.fingerprint:Fingerprint",
        "levels": "features.fingerprint:Levels",
        "register_flux": "features.evidence:RegisterFlux",
        "chroma_and_level": "features.evidence:ChromaAndLevel",
        "mugrat": "features.genre.mugrat:MugratFeatures",
        "timbre_profile": "features.genre.profiles:TimbreProfile",
        "rhythm_profile": "features.genre.profiles:RhythmProfile",
        "harmony_profile": "features.genre.profiles:HarmonyProfile",
        "bothchroma": "features.harmony.bothchroma:BothChroma",
        "cqt": "features.harmony.cqt:Cqt",
        "chroma": "features.harmony.cqt:Chroma",
        "beat_mfcc": "features.rhythm.beat_mfcc:BeatMfcc",
        "band_onsets": "features.rhythm.comb:BandOnsets",
        "asm_diagonals": "features.rhythm.diagonals:AsmDiagonals",
        "bsm_diagonals": "features.rhythm.diagonals:BsmDiagonals",
        "comb_diagonals": "features.rhythm.diagonals:CombDiagonals",
        "comb_sweeps": "features.rhythm.diagonals:CombSweeps",
        "periodicity": "features.rhythm.periodicity:Periodicity",
        "rhythm_bands": "features.rhythm.bands:RhythmBands",
        "form_table": "features.structure.form_table:FormTable",
        "returns": "features.structure.recurrence:Returns",
        "self_similarity": "features.structure.self_similarity:SelfSimilarity",
        "lag_matrix": "features.structure.self_similarity:LagMatrix",
        "mel": "features.timbre.mel:Mel",
        "mfcc": "features.timbre.mel:Mfcc",
        "onset": "features.timbre.mel:Onset",
        "median_onset": "features.timbre.mel:MedianOnset",
        "spectral": "features.timbre.spectral:Spectral",
        "waveform": "features.waveform:Waveform",
    },
)


def make_feature_set(name: str, settings: Mapping[str, Any] | None = None) -> FeatureSet:
    return configured(FEATURE_SETS[name], settings or {})
