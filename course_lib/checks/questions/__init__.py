"""One file a sheet, named after its chapter. Each lists its exercises in `EXERCISES`."""
