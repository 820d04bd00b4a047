"""Measures speed and memory, beside *peers*: zxcvbn's ports, and the same model in Keras."""
