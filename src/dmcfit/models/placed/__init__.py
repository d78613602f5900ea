"""`wiring` without dates: all nodes are there from the start, and the links' order is unknown.

Start with `catalogue.py`, which makes a model from its terms, and `family.py`, which has its rules.
`terms.py` lists the terms, `pairs.py` and `changing.py` give them their values, and `growth.py`
grows graphs. There are three estimators: `fitting.py` learns from the numbers in `features.py`,
`posterior.py` samples the links' order, and `nearest.py` is the usual one in the study of brains.
`quick_test.py` and `checking.py` test a model, and `comparing.py` ranks several. `questions.py`
puts those to a study's graphs, and `showing.py` adds tables to a network's page.
"""
