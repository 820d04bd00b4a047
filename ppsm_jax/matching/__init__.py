"""The lexicon that the core's matchers look words up in."""
