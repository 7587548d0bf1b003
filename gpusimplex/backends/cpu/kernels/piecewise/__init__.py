"""The dual simplex for piecewise linear costs, on small dense tableaux from a pool of starts.

Two columns that are multiples of each other, such as the positive and the negative part of a
number, are one variable whose cost has a kink. Crossing that takes no pivot. These kernels only
guess: they solve presolve's reduced members, whose answers are checked once they are restored.
"""
