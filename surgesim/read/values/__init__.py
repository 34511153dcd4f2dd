"""What a column's cells mean: numbers, dates, times of day and durations."""
