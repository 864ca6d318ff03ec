"""Many jobs from one request, each kept as a row of a CSV file."""
