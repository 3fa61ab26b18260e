"""Plans in files: ours, other solvers', and those that planners type."""
