"""The paper's model: a convolutional autoencoder that predicts a masked character."""
