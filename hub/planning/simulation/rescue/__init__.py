"""The study of the rescue policies, after sections 5 and 6 of the paper."""
