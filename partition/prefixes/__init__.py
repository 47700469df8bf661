"""Dynamic programming over prefixes. A prefix is a set of nodes that can run before all others: an order ideal.

A partition is a chain of prefixes, each within the next, and its blocks are their differences. `beam.py` finds many
prefixes that cut little, `chains.py` finds the cheapest chain through them, and `search.py` joins the two. Start there.
A narrow graph has so few prefixes that all are tried, and the result is then optimal.
"""
