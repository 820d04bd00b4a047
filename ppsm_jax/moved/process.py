from ppsm_jax import moved

moved.forward(__name__)
