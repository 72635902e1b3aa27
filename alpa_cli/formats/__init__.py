"""Files: audio in; archives and mark files in and out."""
