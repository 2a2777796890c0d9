"""What the Snakefile needs: its settings, the list of fits, and the way each rule starts its script."""
