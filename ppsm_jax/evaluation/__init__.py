"""Accuracy metrics, baselines and the paper's experiments."""
