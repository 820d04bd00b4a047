"""Fixed numbers that several layers must agree on."""

MAX_LENGTH = 256  # The longest password that gets a score.
MAX_CONTEXT = 8192  # Characters, in all the context words of a call.
MAX_ACCOUNT = 512  # Characters of an account that count as context.
UNCHECKED = -1  # As a count of breaches: the service could not be asked.
NOTES = ("", "unknown characters", f"too long (over {MAX_LENGTH} characters)")
RATING_THRESHOLDS = (3.0, 6.0, 8.0, 10.0)  # zxcvbn's, in log10 guesses.
RATING_NAMES = ("very weak", "weak", "fair", "good", "strong")
GIBBS_STEPS = 100  # Characters that a chain redraws, unless it is told otherwise.
BACKENDS = ("auto", "cpu", "xla")
PRECISIONS = ("auto", "float32", "bfloat16")
Q_THRESHOLDS = (0.02, 0.1, 0.3, 0.6)  # Between the five levels of a character's predictability.
# A character's shade from 0 (green) to 4 (red), by the password's rating and the character's level.
# A weak password gets no green, and a strong one no red.
SHADES = ((3, 3, 3, 4, 4), (3, 3, 3, 4, 4), (2, 2, 3, 3, 4), (0, 1, 1, 2, 2), (0, 0, 0, 1, 1))
