"""One module for each subject that adds to the demo, with a function add(sample)."""
