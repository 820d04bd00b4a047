"""The additive n-gram network. The default model, `fast`, is one of these."""
