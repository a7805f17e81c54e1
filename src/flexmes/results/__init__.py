"""Tables, totals and files made from a solved model."""
