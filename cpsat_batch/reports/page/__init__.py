"""The result as one HTML page that needs no network. Python writes the words and the data; the scripts draw."""
