"""Arrays in, arrays out. NumPy alone, because importing SciPy doubles the start-up."""
