"""`python -m xlmimo_hpc` is `xlmimo`."""

from xlmimo_hpc.cli.main import main

if __name__ == "__main__":
    main()
