"""From networks to Q, guess numbers and bounds."""
