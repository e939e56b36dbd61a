"""What is timed of febem. Each case warms its process on a small, different mesh first."""
