"""What each place still needs: from needs, rations and deliveries, day by day."""
