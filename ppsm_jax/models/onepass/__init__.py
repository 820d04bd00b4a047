"""Two GRU towers that read a password from either end."""
