"""Form: the class of a whole piece's plan, such as rondo or sonata."""

from mirmark.tasks.base.classification import ClassificationTask


class Form(ClassificationTask):
    name = "form"
    headings = ("musicalform",)
    shortest_seconds = 10.0
