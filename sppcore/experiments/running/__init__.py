"""How a grid's jobs are identified, run and stored. A researcher calls none of it."""
