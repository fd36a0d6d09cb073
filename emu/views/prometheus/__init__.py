"""A live run as Prometheus metrics, and the endpoint that serves them."""
