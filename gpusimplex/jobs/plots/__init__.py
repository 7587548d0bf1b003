"""Pictures of a job's answers. All but `grid` load Matplotlib."""
