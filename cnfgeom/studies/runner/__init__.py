"""Running a study: chunks, workers, checkpoints and progress."""
