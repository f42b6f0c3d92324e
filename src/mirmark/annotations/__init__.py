"""The labels of many tracks, from users' tables and folders."""
