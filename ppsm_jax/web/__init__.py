"""The export of a one-pass model for the browser."""
