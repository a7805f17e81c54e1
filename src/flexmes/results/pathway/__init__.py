"""The result of a system with the sheet `periods`, from the results of its rows."""
