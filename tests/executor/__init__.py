"""Runs the real CUDA kernels, under the real host code, on the CPU."""
