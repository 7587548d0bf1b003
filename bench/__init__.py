"""The benchmarks. docs/performance.md has the commands, the method and the figures.

`python -m bench` measures, and `python -m bench.publish` puts the runs of results/ in the manual.

    suites       every benchmark, by name, with its sizes and seeds
    workloads/   the LPs that are solved. `download` fetches the public ones that no package has
    peers/       the other solvers
    matches      how one workload is put to gpusimplex and to its peers
    contender    the clock under which either side solves, and the form of its answers
    race         the turns that the two sides take, and the comparison of their answers
    waiting      whole commands, which have no peer
    tables       a run as tables and a plot
    scaling      the time against LP size, batch size and threads, with `shares` and `curves`
"""
