"""People's work: tasks, search and rescue, civilians' reports, and assignments on phones."""
