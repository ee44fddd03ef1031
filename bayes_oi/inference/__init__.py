"""The verbs, one to a file, and the pipeline that they share."""
