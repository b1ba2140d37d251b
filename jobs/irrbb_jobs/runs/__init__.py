"""One run: its plan, its results, `--changed`, the archive, MLflow, and `reproduce`."""
