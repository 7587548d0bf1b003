"""`python -m gpusimplex` is the `gpusimplex` command."""

from gpusimplex.cli import main

if __name__ == "__main__":
    main(prog_name="gpusimplex")
