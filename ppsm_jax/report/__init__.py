"""The audit report: a tally of bounded size, and its page."""
