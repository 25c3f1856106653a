"""Read people's tables of counts. Nothing here knows what a model is."""
