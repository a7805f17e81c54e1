"""The `flexmes` command."""
