"""What every layer tells the user: progress, warnings and failures, with credentials hidden."""
