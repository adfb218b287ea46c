"""The user's terms: instances, schedules, results, and their numbers and times."""
