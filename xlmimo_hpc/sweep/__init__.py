"""Job files, the plan of trials, and running it over ranks."""
