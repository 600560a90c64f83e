"""The selection methods, one file each. Nothing here knows about MPI."""
