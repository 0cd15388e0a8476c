"""`python -m quantail`: the same as the `quantail` command."""

from quantail.cli import main

if __name__ == "__main__":
    main()
