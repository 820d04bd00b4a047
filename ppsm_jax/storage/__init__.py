"""Models on disk: portable bundles and Orbax checkpoints."""
