"""The page at `/`: static files that call the public API, and the router that serves them."""
