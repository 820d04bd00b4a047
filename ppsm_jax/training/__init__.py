"""Configs, data and the training loop. Each family's loss is in its folder under `models`."""
