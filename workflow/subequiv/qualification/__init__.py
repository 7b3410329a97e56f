"""`subequiv qualify` compares this installation's results with values that came from elsewhere."""
