"""What a job is and is given, one package for each job, and in `catalogue` the list of them."""
