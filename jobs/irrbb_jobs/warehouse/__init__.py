"""The Delta tables: where they are, reading them, writing them, and the record of runs."""
