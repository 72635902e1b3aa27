"""One frame: arrays in, a result out."""
