"""Tempo metrics for one track with one reference tempo."""

METRICS = ("acc1", "acc2", "acc1_2pct", "acc2_2pct", "p_score")
OCTAVE_FACTORS = (1.0, 2.0, 3.0, 1 / 2, 1 / 3)
TOLERANCE = 0.04
STRICT_TOLERANCE = 0.02
P_SCORE_TOLERANCE = 0.08


def score_tempo(reference: float, estimate: float) -> dict[str, float]:
    """With one tempo on each side, MIREX's P-score is a hit within 8%."""
    errors = [abs(estimate - reference * f) / (reference * f) for f in OCTAVE_FACTORS]
    return {
        "acc1": float(errors[0] <= TOLERANCE),
        "acc2": float(min(errors) <= TOLERANCE),
        "acc1_2pct": float(errors[0] <= STRICT_TOLERANCE),
        "acc2_2pct": float(min(errors) <= STRICT_TOLERANCE),
        "p_score": float(errors[0] <= P_SCORE_TOLERANCE),
    }
