"""How behaviour changes with parameters: branches, regimes, cycles and orbit diagrams."""
