"""From yesterday's plan and today's book to a book with fixed batches, and back to what has changed."""
