"""pandera for each row; Great Expectations for each file and for year on year."""
