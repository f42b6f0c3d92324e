"""A small torch classifier as a method. Save it in src/, and name it in an entry of `runs`.

net: {benchmark: mine-genre, method: net, estimator: "genre_net:Net", epochs: 10}
"""

import torch
from torch import nn


class Net:
    features = "waveform"  # or any name from `mirmark list features`

    def __init__(self, epochs=20, most_classes=16):
        self.epochs = epochs
        self.network = nn.Sequential(
            nn.Conv1d(1, 32, 256, stride=128),
            nn.ReLU(),
            nn.AdaptiveAvgPool1d(1),
            nn.Flatten(0),
            nn.Linear(32, most_classes),
        )

    def logits(self, samples):
        return self.network(torch.tensor(samples)[None])[: len(self.classes)]

    def fit(self, X, y):
        self.classes = sorted(set(y))
        optimizer = torch.optim.Adam(self.network.parameters(), lr=0.01)
        for _ in range(self.epochs):
            for index in torch.randperm(len(X)):
                target = torch.tensor(self.classes.index(y[index]))
                optimizer.zero_grad()
                nn.functional.cross_entropy(self.logits(X[index]), target).backward()
                optimizer.step()

    def predict(self, X):
        return [self.classes[self.logits(samples).argmax()] for samples in X]
