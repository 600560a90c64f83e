"""Where channels come from: one file a model, and the registry that lists them."""
