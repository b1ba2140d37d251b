"""The platform of irrbb: command line, config, readers, Spark jobs, Delta, MLflow and the report."""
