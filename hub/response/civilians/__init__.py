"""Reports of incidents and needs: taking them from the public, and the coordinator's inbox."""
