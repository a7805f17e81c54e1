"""Several years and weathers: each row of the sheet `periods` is a stage of its own, and the rows share capacities."""
