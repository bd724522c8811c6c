"""`muster explore`: a run in the browser. Its pages show the warehouse's views, and have no formulas of their own."""
