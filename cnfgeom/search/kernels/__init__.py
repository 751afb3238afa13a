"""The compiled steps that the paper's searches share."""
