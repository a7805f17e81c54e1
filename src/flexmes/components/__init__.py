"""What carries energy: nodes, units of each kind, links and markets."""
