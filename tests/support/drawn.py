from gpusimplex.generate.counter import Drawn, counter_batch


def default_draw(family, count, m, n, seed):
    """The LPs that the commands draw by default."""
    return counter_batch(Drawn(family, m, n, seed, 0, count))
