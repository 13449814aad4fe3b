"""One module per kind of result, each with `plot(result)` and a function per figure."""
