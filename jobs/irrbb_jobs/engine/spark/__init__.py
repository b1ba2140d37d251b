"""The engine for platforms and clusters, and finding or starting a Spark session that has Delta."""
