"""The people who take tasks, drive vehicles and make up teams."""
