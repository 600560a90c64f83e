"""The CPU and RPU roles, their messages, and the links that carry them."""
