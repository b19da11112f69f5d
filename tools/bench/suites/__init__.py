"""Each suite takes the options, and yields figures."""
