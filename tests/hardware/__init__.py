"""What `.ci/gpu` runs beside the CUDA tests. pytest collects these files only if they are named."""
