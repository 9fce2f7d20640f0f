"""The public's report page and its inbox."""
