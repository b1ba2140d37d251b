"""One package a job. Each has a JOB, which the registry finds."""
