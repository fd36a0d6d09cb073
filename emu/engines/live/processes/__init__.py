"""The supervisor's children, and how it talks to them."""
