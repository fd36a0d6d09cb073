"""From events to a summary, a run folder and Prometheus metrics."""
