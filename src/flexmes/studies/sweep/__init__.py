"""Many scenarios of one system."""
