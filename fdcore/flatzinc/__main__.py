"""`python -m fdcore.flatzinc` is `fzn-fdcore`."""

from fdcore.flatzinc.cli import main

if __name__ == "__main__":
    main()
