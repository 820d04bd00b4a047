"""A password policy: its rules, the decision on a password, and guess numbers under it."""
