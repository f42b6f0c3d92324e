"""The corpora that have a reader, by name. Any other holds only tracks from `mirmark add`."""

from mirmark.core.registry import Registry
from mirmark.corpora.base import Corpus

CORPORA = Registry(
    "corpus",
    Corpus,
    {
        "asap": "corpora.asap.corpus:Asap",
        "asap-arranged": "corpora.arrangements.asap:AsapArranged",
        "billboard": "corpora.billboard:Billboard",
        "etudes": "corpora.etudes.corpus:Etudes",
        "gtzan": "corpora.gtzan:Gtzan",
        "isophonics": "corpora.isophonics.corpus:Isophonics",
        "meter2800": "corpora.meter2800:Meter2800",
        "meter2800-predictions": "corpora.meter2800_predictions:Meter2800Predictions",
        "rwc": "corpora.rwc:Rwc",
        "rwc-arranged": "corpora.arrangements.corpora:RwcArranged",
        "smfsa": "corpora.smfsa:Smfsa",
        "smfsa-arranged": "corpora.arrangements.corpora:SmfsaArranged",
        "symbtr": "corpora.symbtr:Symbtr",
    },
)
