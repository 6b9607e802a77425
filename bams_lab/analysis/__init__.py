"""One sweep in, one result out."""
