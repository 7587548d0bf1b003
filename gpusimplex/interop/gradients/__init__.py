"""What the layers for PyTorch and JAX share. `xp` is `torch` or `jax.numpy` throughout."""
