"""The thesis's best form classifier (Szelogowski 2022, 4.1.3)."""

from dataclasses import dataclass

from sklearn.tree import DecisionTreeClassifier

from mirmark.core.types import Array
from mirmark.methods.form.table import Rows, TableClassifier


@dataclass(kw_only=True)
class DecisionTree(TableClassifier):
    """An unpruned tree on the piece's length and its self-similarity."""

    name = "decision_tree"
    citation = "Szelogowski 2022, section 4.1.3"

    def learn(self, rows: Rows, validation: Rows | None) -> None:
        self.tree_ = DecisionTreeClassifier(random_state=self.seed).fit(*rows)

    def probabilities(self, rows: Array) -> Array:
        chances: Array = self.tree_.predict_proba(rows)
        return chances
