"""Fixed numbers that several layers must agree on."""

MAX_LENGTH = 256  # The longest password that gets a score.
RATING_THRESHOLDS = (3.0, 6.0, 8.0, 10.0)  # zxcvbn's, in log10 guesses.
RATING_NAMES = ("very weak", "weak", "fair", "good", "strong")
PRECISIONS = ("auto", "float32", "bfloat16")
Q_THRESHOLDS = (0.02, 0.1, 0.3, 0.6)  # Between the five shades of a character, green to red.
