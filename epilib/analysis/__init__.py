"""R0, equilibria, conserved totals, stability and schemes."""
