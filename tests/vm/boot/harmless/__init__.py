"""The same machine with ledbld and without it, which must differ only in what is ledbld's."""
