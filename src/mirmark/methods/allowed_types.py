"""The classes and functions that a stored model may hold.

A skops file names its classes and functions, and opening it imports and calls them. So each is
checked against these lists first. skops's own trust is not used: it grows with its releases and
with scikit-learn's. Nothing here reads a file, starts a program or imports by name.
"""

import importlib
import io
import json
import sys
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

# Each table maps a module to names that it offers.
_OBJECTS = {
    "sklearn.calibration": "CalibratedClassifierCV _CalibratedClassifier _SigmoidCalibration",
    "sklearn.cluster": "KMeans MiniBatchKMeans",
    "sklearn.compose": "ColumnTransformer TransformedTargetRegressor",
    "sklearn.covariance": "EmpiricalCovariance LedoitWolf OAS ShrunkCovariance",
    "sklearn.cross_decomposition": "CCA PLSRegression",
    "sklearn.decomposition": """FactorAnalysis FastICA IncrementalPCA KernelPCA
        LatentDirichletAllocation MiniBatchNMF NMF PCA TruncatedSVD""",
    "sklearn.discriminant_analysis": "LinearDiscriminantAnalysis QuadraticDiscriminantAnalysis",
    "sklearn.dummy": "DummyClassifier DummyRegressor",
    "sklearn.ensemble": """AdaBoostClassifier AdaBoostRegressor BaggingClassifier BaggingRegressor
        ExtraTreesClassifier ExtraTreesRegressor GradientBoostingClassifier
        GradientBoostingRegressor HistGradientBoostingClassifier HistGradientBoostingRegressor
        IsolationForest RandomForestClassifier RandomForestRegressor RandomTreesEmbedding
        StackingClassifier StackingRegressor VotingClassifier VotingRegressor""",
    "sklearn.feature_extraction.text": "TfidfTransformer",
    "sklearn.feature_selection": """GenericUnivariateSelect RFE RFECV SelectFdr SelectFpr
        SelectFromModel SelectFwe SelectKBest SelectPercentile SequentialFeatureSelector
        VarianceThreshold""",
    "sklearn.gaussian_process": "GaussianProcessClassifier GaussianProcessRegressor",
    "sklearn.gaussian_process.kernels": """ConstantKernel DotProduct Matern Product RBF
        RationalQuadratic Sum WhiteKernel""",
    "sklearn.impute": "KNNImputer MissingIndicator SimpleImputer",
    "sklearn.isotonic": "IsotonicRegression",
    "sklearn.kernel_approximation": """AdditiveChi2Sampler Nystroem PolynomialCountSketch
        RBFSampler SkewedChi2Sampler""",
    "sklearn.kernel_ridge": "KernelRidge",
    "sklearn.linear_model": """ARDRegression BayesianRidge ElasticNet ElasticNetCV GammaRegressor
        HuberRegressor Lars LarsCV Lasso LassoCV LassoLars LassoLarsCV LassoLarsIC LinearRegression
        LogisticRegression LogisticRegressionCV OrthogonalMatchingPursuit
        OrthogonalMatchingPursuitCV PassiveAggressiveClassifier PassiveAggressiveRegressor
        Perceptron PoissonRegressor QuantileRegressor RANSACRegressor Ridge RidgeCV RidgeClassifier
        RidgeClassifierCV SGDClassifier SGDRegressor TheilSenRegressor TweedieRegressor""",
    "sklearn.mixture": "BayesianGaussianMixture GaussianMixture",
    "sklearn.model_selection": """GridSearchCV GroupKFold KFold LeaveOneOut RandomizedSearchCV
        RepeatedStratifiedKFold ShuffleSplit StratifiedGroupKFold StratifiedKFold
        StratifiedShuffleSplit""",
    "sklearn.multiclass": """OneVsOneClassifier OneVsRestClassifier OutputCodeClassifier
        _ConstantPredictor""",
    "sklearn.multioutput": "MultiOutputClassifier MultiOutputRegressor",
    "sklearn.naive_bayes": "BernoulliNB CategoricalNB ComplementNB GaussianNB MultinomialNB",
    "sklearn.neighbors": """BallTree KDTree KNeighborsClassifier KNeighborsRegressor KernelDensity
        NearestCentroid NearestNeighbors NeighborhoodComponentsAnalysis RadiusNeighborsClassifier
        RadiusNeighborsRegressor""",
    "sklearn.neural_network": "MLPClassifier MLPRegressor",
    "sklearn.pipeline": "FeatureUnion Pipeline",
    "sklearn.preprocessing": """Binarizer FunctionTransformer KBinsDiscretizer KernelCenterer
        LabelBinarizer LabelEncoder MaxAbsScaler MinMaxScaler MultiLabelBinarizer Normalizer
        OneHotEncoder OrdinalEncoder PolynomialFeatures PowerTransformer QuantileTransformer
        RobustScaler StandardScaler""",
    "sklearn.random_projection": "GaussianRandomProjection SparseRandomProjection",
    "sklearn.semi_supervised": "LabelPropagation LabelSpreading",
    "sklearn.svm": "LinearSVC LinearSVR NuSVC NuSVR OneClassSVM SVC SVR",
    "sklearn.tree": """DecisionTreeClassifier DecisionTreeRegressor ExtraTreeClassifier
        ExtraTreeRegressor""",
    # The parts that those estimators hold once they are fitted.
    "sklearn._loss.link": "HalfLogitLink IdentityLink Interval LogLink LogitLink MultinomialLogit",
    "sklearn._loss.loss": """AbsoluteError ExponentialLoss HalfBinomialLoss HalfGammaLoss
        HalfMultinomialLoss HalfPoissonLoss HalfSquaredError HalfTweedieLoss
        HalfTweedieLossIdentity HuberLoss PinballLoss""",
    "sklearn.ensemble._hist_gradient_boosting.binning": "_BinMapper",
    "sklearn.ensemble._hist_gradient_boosting.predictor": "TreePredictor",
    "sklearn.gaussian_process._gpc": "_BinaryGaussianProcessClassifierLaplace",
    "sklearn.metrics._dist_metrics": """ChebyshevDistance64 EuclideanDistance64
        ManhattanDistance64 MinkowskiDistance64""",
    "sklearn.metrics._scorer": "_PassthroughScorer _Scorer",
    "sklearn.neural_network._stochastic_optimizers": "AdamOptimizer SGDOptimizer",
}
_LOSSES = {
    "sklearn._loss._loss": """CyAbsoluteError CyExponentialLoss CyHalfBinomialLoss CyHalfGammaLoss
        CyHalfMultinomialLoss CyHalfPoissonLoss CyHalfSquaredError CyHalfTweedieLoss
        CyHalfTweedieLossIdentity CyHuberLoss CyPinballLoss""",
    "sklearn.linear_model._sgd_fast": """EpsilonInsensitive Hinge ModifiedHuber
        SquaredEpsilonInsensitive SquaredHinge""",
}
_FUNCTIONS = {
    "numpy": "absolute arcsinh cbrt exp exp2 expm1 log log10 log1p log2 sign sqrt square tanh",
    "scipy.special": "expit logit",
    "sklearn.feature_selection": """chi2 f_classif f_regression mutual_info_classif
        mutual_info_regression r_regression""",
    "sklearn.metrics": """accuracy_score balanced_accuracy_score f1_score log_loss
        matthews_corrcoef mean_absolute_error mean_squared_error precision_score r2_score
        recall_score roc_auc_score root_mean_squared_error""",
}
_SCALARS = " ".join(kind.__name__ for kind in np.sctypeDict.values())

# By skops's kind of node, since the kind decides how skops uses the name.
_ALLOWED: Mapping[str, Mapping[str, str]] = {
    "ObjectNode": _OBJECTS,
    "LossNode": _LOSSES,
    "FunctionNode": _FUNCTIONS,
    "TreeNode": {"sklearn.tree._tree": "Tree"},
    "TypeNode": {"builtins": "bool dict float int list set str tuple", "numpy": _SCALARS},
    "JsonNode": {"builtins": "str"},
    "BytesNode": {"builtins": "bytes"},
    "BytearrayNode": {"builtins": "bytearray"},
    "DictNode": {"builtins": "dict", "collections": "OrderedDict", "sklearn.utils": "Bunch"},
    "DefaultDictNode": {"collections": "defaultdict"},
    "ListNode": {"builtins": "list"},
    "SetNode": {"builtins": "set"},
    "SliceNode": {"builtins": "slice"},
    "TupleNode": {"builtins": "tuple"},
    "DTypeNode": {"numpy": "dtype"},
    "NdArrayNode": {"numpy": f"ndarray {_SCALARS}"},
    "MaskedArrayNode": {"numpy.ma": "MaskedArray"},
    "RandomGeneratorNode": {"numpy.random": "Generator"},
    "RandomStateNode": {"numpy.random": "RandomState"},
    "SparseMatrixNode": {
        "scipy.sparse": "coo_array coo_matrix csc_array csc_matrix csr_array csr_matrix"
    },
}
_FIRST_PROTOCOL = 2  # earlier ones name a function in another place


def is_allowed_estimator(path: str) -> bool:
    """Tell whether `module:Class` is on the list, so that a model may name it as its method."""
    module, _, name = path.partition(":")
    return module != "sklearn.pipeline" and name in _OBJECTS.get(module, "").split()


def refused_part(data: bytes) -> str:
    """Return the first thing in a skops file that a model may not hold, or "" if there is none."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        schema = json.loads(archive.read("schema.json"))
    if schema["protocol"] < _FIRST_PROTOCOL:
        return "an early skops format"
    nodes = list(_nodes(schema))
    for loader, module, name in dict.fromkeys(
        (node["__loader__"], node["__module__"], node["__class__"]) for node in nodes
    ):
        if loader != "CachedNode" and not _is_allowed(loader, module, name):
            return f"{module}.{name}"
    texts = (node["content"] for node in nodes if node["__loader__"] == "JsonNode")
    if any(isinstance(json.loads(text), dict | list) for text in texts):
        return "a container written as text"
    return "a pipeline's `memory`" if _sets_memory(nodes) else ""


def _nodes(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        if "__loader__" in value:
            yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _nodes(item)


def _is_allowed(loader: str, module: str, name: str) -> bool:
    """Tell whether `module.name` is on the lists, without importing `module`."""
    for home, names in _ALLOWED.get(loader, {}).items():
        if name in names.split():
            # A file gives the defining module, which is often private and changes with releases.
            listed = getattr(importlib.import_module(home), name, None)
            return listed is not None and getattr(sys.modules.get(module), name, None) is listed
    return False


def _sets_memory(nodes: list[dict[str, Any]]) -> bool:
    """Tell whether an estimator has a folder as its `memory`, from which it would load pickles."""
    # skops replaces a node that repeats an id with the earlier node, whatever its own content.
    filled = {node.get("__id__") for node in nodes if node.get("content") != "null"}
    dicts = (node["content"] for node in nodes if node["__loader__"] == "DictNode")
    values = (content["memory"] for content in dicts if "memory" in content)
    return any(v.get("content") != "null" or v.get("__id__") in filled for v in values)
