"""The user's terms: an order book and its shop, schedules, results, and their numbers and times."""
