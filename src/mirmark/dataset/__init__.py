"""The user's dataset: who said what about which track, and the recordings that they added."""
