"""The pages of `alpa report`. Their script and styles are in page/."""
