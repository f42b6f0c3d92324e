"""The built-in methods by name. Each is imported when it is asked for, as some need torch."""

import pkgutil
from collections.abc import Iterator

from mirmark.core.errors import unknown
from mirmark.methods.base import Method

# Methods of different tasks may share a name.
BUILT_IN = (
    ("librosa", "beats.librosa_beats:LibrosaBeats"),
    ("key_invariant_net", "chords.key_invariant_net:KeyInvariantNet"),
    ("chroma_cnn", "chords.published:ChromaCnn"),
    ("cqt_cnn", "chords.published:CqtCnn"),
    ("cqt_cnn_bilstm", "chords.published:CqtCnnBilstm"),
    ("template_hmm", "chords.template_hmm:TemplateHmm"),
    ("decision_tree", "form.decision_tree:DecisionTree"),
    ("cnn1d", "form.networks:Cnn1d"),
    ("neural_tree", "form.networks:NeuralTree"),
    ("repetition", "form.repetition:Repetition"),
    ("treegrad", "form.treegrad:TreeGrad"),
    ("mugrat", "genre.mugrat:Mugrat"),
    ("timbre_rhythm_harmony", "genre.timbre_rhythm_harmony:TimbreRhythmHarmony"),
    ("krumhansl", "key.krumhansl:Krumhansl"),
    ("tonic_net", "key.tonic_net:TonicNet"),
    ("mfccsm", "meter.mfccsm:Mfccsm"),
    ("mfccsm_tuned", "meter.mfccsm_tuned:MfccsmTuned"),
    ("periodicity", "meter.periodicity:PeriodicityMeter"),
    ("asm", "meter.similarity_matrix:Asm"),
    ("bsm", "meter.similarity_matrix:Bsm"),
    ("comb_bsm", "meter.similarity_matrix:CombBsm"),
    ("comb_bsm", "meter.similarity_matrix:CombBsmSignature"),
    ("tcn", "rhythm.tcn:Tcn"),
    ("finetuned", "rhythm.finetuned:Finetuned"),
    ("lstm_tree", "segments.lstm_tree:LstmTree"),
    ("novelty", "segments.novelty:Novelty"),
    ("decision_tree", "segments.phrase_tree:PhraseTree"),
    ("treegrad", "segments.phrase_treegrad:PhraseTreeGrad"),
    ("repetition_net", "segments.repetition_net:RepetitionNet"),
    ("svm", "classic.classifiers:Svm"),
    ("knn", "classic.classifiers:Knn"),
    ("naive_bayes", "classic.classifiers:NaiveBayes"),
    ("random_forest", "classic.classifiers:RandomForest"),
    ("cnn", "networks.classifiers:Cnn"),
    ("crnn", "networks.classifiers:Crnn"),
    ("resnet18", "networks.classifiers:ResNet"),
    ("resnet18_lstm", "networks.classifiers:ResNetLstm"),
    ("cnn_spectrogram", "networks.classifiers:CnnSpectrogram"),
    ("crnn_spectrogram", "networks.classifiers:CrnnSpectrogram"),
    ("resnet18_spectrogram", "networks.classifiers:ResNetSpectrogram"),
    ("resnet18_lstm_spectrogram", "networks.classifiers:ResNetLstmSpectrogram"),
    ("majority", "classic.majority:Majority"),
    ("probe_length", "classic.probes:LengthProbe"),
    ("probe_collection", "classic.probes:CollectionProbe"),
    ("probe_timbre", "classic.probes:TimbreProbe"),
    ("comb_filter", "tempo.comb_filter:CombFilter"),
    ("librosa", "tempo.librosa_tempo:LibrosaTempo"),
    ("periodicity", "tempo.periodicity:PeriodicityTempo"),
)


def built_in_methods(name: str | None = None) -> Iterator[type[Method]]:
    """Import and yield the built-in method classes, or only the ones called `name`."""
    paths = (path for own, path in BUILT_IN if name in (None, own))
    return (pkgutil.resolve_name(f"mirmark.methods.{path}") for path in paths)


def find_method(name: str, task: str) -> type[Method]:
    for found in built_in_methods(name):
        if found.solves(task):
            return found
    raise unknown(f"{task} method", name, (m.name for m in built_in_methods() if m.solves(task)))
