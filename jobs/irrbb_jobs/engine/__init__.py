"""Where the work runs: local processes or Spark, behind one interface."""
