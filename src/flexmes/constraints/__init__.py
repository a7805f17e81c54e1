"""Rules across components or across steps, one family to a file."""
