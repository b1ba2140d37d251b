"""The engine for one machine: DuckDB holds the rows, and worker processes run the functions."""
