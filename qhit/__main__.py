"""`python -m qhit` is the `qhit` command."""

from qhit.cli import main

if __name__ == "__main__":
    main(prog_name="qhit")
