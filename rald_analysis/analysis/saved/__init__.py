"""Opening saved results, and all that concerns the files of older releases."""
