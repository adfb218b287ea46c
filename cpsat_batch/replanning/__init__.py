"""From yesterday's plan and today's instance to an instance with fixed batches, and back to what has changed."""
