"""Every choice of how a batch is solved: the back end, the strategies and the starts.

No limit has a say in any of them. ../trials.py measures what they need to know.
"""
