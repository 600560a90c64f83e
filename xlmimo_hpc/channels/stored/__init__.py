"""Channels from a user's file: which array is H, what its axes mean, and drawing trials from it."""
