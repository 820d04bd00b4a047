"""The neural networks: a folder for each family, and what all families share."""
