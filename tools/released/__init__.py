"""What each release wrote and answered, which every later one must still read and answer."""
