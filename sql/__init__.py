"""One `.sql` file a table, and the runner that builds the warehouse from them."""
