"""Pages and the JSON API. Each folder beside `frame/` holds one feature's views, templates and scripts."""
