"""The additive n-gram network, which the default model, `fast`, is."""
