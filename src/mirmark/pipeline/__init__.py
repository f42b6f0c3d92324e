"""What each DVC stage does, from params to stored tables."""
