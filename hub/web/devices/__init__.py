"""The pages about devices, and the routes that devices call."""
